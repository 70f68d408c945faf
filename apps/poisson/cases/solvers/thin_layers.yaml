# A strip of two layers whose cells are 500 times as wide as thick, and whose conductivities differ
# 1,000 times. The smoother solves along the lines across the strip: Trottenberg, Oosterlee and
# Schueller, "Multigrid", section 5.1. With `scaling: l1` it takes hundreds of iterations.
problem: poisson
mesh: {box: {cells: [4, 4], max: [1, 0.002]}, refine: 5}
coefficients:
  diffusion: if(y < 0.001, 400, 0.4)
  source: 1000
boundary:
  xmin: {u: 0}
solver:
  method: cg
  preconditioner: {method: multigrid, smoother: {method: chebyshev, degree: 3, scaling: clusters}}
measure:
  tip: {value: u, at: [1, 0]}   # 1000 / (400 + 0.4), since the layers conduct side by side
