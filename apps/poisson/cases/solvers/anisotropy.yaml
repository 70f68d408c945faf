# Diffusion 10,000 times stronger along y than along x. Point smoothers leave errors that oscillate
# along x, which no coarse level sees: try --set solver.preconditioner.smoother=chebyshev.
# Zhang, Multilevel Iterative Methods (2017), section 6.1.
problem: poisson
mesh:
  box: {cells: [2, 2]}
  refine: 7
coefficients:
  diffusion: [[1e-4, 0], [0, 1]]
  source: 1 + x + 3*y
boundary:
  all: {u: 0}
solver:
  method: cg
  preconditioner: {method: multigrid, smoother: line}
