# The first multigrid method: a V-cycle in 1D with one step of damped Jacobi on each side.
# The residual falls by a factor of about 0.26 a cycle, however fine the mesh is.
# Zhang, Multilevel Iterative Methods (2017), Algorithm 1.1. His Table 1.1 has 0.026, which takes
# more smoothing. This gives 0.037:
#   --set solver.smoother=gauss-seidel --set solver.pre=3 --set solver.post=3
problem: poisson
mesh:
  box: {cells: [2]}
  refine: 9
coefficients: {source: 1}
boundary:
  all: {u: 0}
solver:
  method: multigrid
  smoother: {method: jacobi, damping: 0.5}
  iterations: 8
