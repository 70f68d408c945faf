# Algebraic multigrid on the five-point stencil, with a million unknowns and no coarser mesh.
# Other coarsenings: aggressive, smoothed-aggregation, and with `cycle: k` aggregation and pairwise.
# Zhang, Multilevel Iterative Methods (2017), Tables 6.1 and 6.2.
problem: poisson
mesh:
  box: {cells: [1024, 1024]}
coefficients:
  source: 1 + x + 3*y
boundary:
  all: {u: 0}
solver:
  method: fcg
  preconditioner: {method: amg, coarsening: classical, cycle: v}
  tolerance: 1e-6
