# What a user's case has around its solve. The solution is w.
problem: poisson
define:
  w: sin(3*x)*exp(y + z)
mesh: {file: ../../../meshes/bracket.msh, refine: 5}
coefficients: {source: 7*w}
boundary:
  all: {u: w}
measure:
  total: {integral: u}
  probe: {value: u, at: [0.4, 0.3, 0.07]}
