# How the V-cycle's contraction depends on the smoothing. The mean factor over 8 cycles is 0.59,
# 0.39 and 0.29 with 1, 2 and 3 steps on each side. Also try symmetric-gauss-seidel.
# Reusken, Introduction to Multigrid Methods for Elliptic Boundary Value Problems, section 4.
problem: poisson
mesh:
  box: {cells: [4, 4, 4]}
  refine: 3
coefficients:
  source: x^2 + exp(y)*x + z^2*y
boundary:
  all: {u: 0}
solver:
  method: multigrid
  smoother: {method: jacobi, damping: 0.7}
  pre: 1
  post: 1
  iterations: 8
