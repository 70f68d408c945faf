# Two-level Schwarz. One more refinement with four times the subdomains leaves the iterations as they
# are. With --set solver.preconditioner.coarse=none they nearly double each time.
# Zhang, Multilevel Iterative Methods (2017), sections 2.4 and 5.1.
problem: poisson
mesh:
  box: {cells: [2, 2]}
  refine: 6
coefficients:
  source: 1 + x + 3*y
boundary:
  all: {u: 0}
solver:
  method: cg
  preconditioner: {method: schwarz, subdomains: 256, overlap: 1}
