# A steel wall whose conductivity comes from a table. The heat flux is the integral of k from 0 to
# 600 degrees over the thickness, 22750 / 0.1. In the middle that integral has half its value, which
# it takes at 263.5192 degrees.
problem: poisson
tables:
  k: {file: steel.csv, columns: [temperature, conductivity]}
mesh:
  box: {cells: [10], max: [0.1]}
  refine: 6
degree: 2
coefficients: {diffusion: k(u)}
boundary:
  xmin: {u: 0}
  xmax: {u: 600}
measure:
  heat: {flux: xmax}
  middle: {value: u, at: [0.05]}
