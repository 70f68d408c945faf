# The additive preconditioners. As `refine` grows, the condition number in the report stays bounded
# for bpx, and grows as the square of the number of levels with --set solver.preconditioner=hb.
# Salgado and Wise, Multigrid Methods: A Mostly Matrix-Based Approach (2025), chapter 9.
problem: poisson
mesh:
  box: {cells: [2, 2]}
  refine: 7
coefficients:
  source: 1 + x + 3*y
boundary:
  all: {u: 0}
solver: {method: cg, preconditioner: bpx}
