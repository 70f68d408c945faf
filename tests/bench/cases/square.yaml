# The solution is sin(pi x) sin(pi y).
problem: poisson
mesh:
  box: {cells: [4, 4]}
  refine: 5
coefficients: {source: 2*pi^2*sin(pi*x)*sin(pi*y)}
boundary:
  all: {u: 0}
measure:
  total: {integral: u}
