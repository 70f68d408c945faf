# One pass of full multigrid gives the accuracy that the mesh allows.
# Compare the L2 error with that of --set solver.tolerance=1e-10.
# Zhang, Multilevel Iterative Methods (2017), section 6.2.
problem: poisson
define:
  w: exp(x)*sin(pi*y)*cos(2*z)
mesh:
  box: {cells: [2, 2, 2]}
  refine: 5
coefficients:
  source: (pi^2 + 3)*w
boundary:
  all: {u: w}
exact: {u: w}
solver: {tolerance: discretization}
