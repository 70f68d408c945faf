# A steel slab is held at 1000 K on the left, and radiates to a room at 300 K on the right. There
# 55.6 (1000 - u) / 0.1 = 0.98 sigma (u^4 - 300^4), so u = 927.004 K.
problem: poisson
mesh:
  box: {cells: [4, 2], max: [0.1, 0.05]}
  refine: 3
coefficients: {diffusion: 55.6}
boundary:
  xmin: {u: 1000}
  xmax: {emissivity: 0.98, ambient: 300}
measure:
  surface: {mean: u, over: xmax}
