# The heat equation on a square: one mode decays, and its exact rate is known.
problem: poisson
mesh:
  box: {cells: [4, 4]}
  refine: 4
degree: 2
boundary:
  all: {u: 0}
initial:
  u: sin(pi*x)*sin(pi*y)
exact:
  u: exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y)
time: {end: 0.1, step: 0.0025, scheme: crank-nicolson}
measure:
  heat: {integral: u}
  inflow: {flux: all}
