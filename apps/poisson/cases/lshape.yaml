# Torsion of an L-shaped bar.
problem: poisson
mesh: {file: ../../../meshes/lshape.msh, refine: 3}
coefficients: {source: 1}
boundary:
  notch: {u: 0}
  12: {u: 0}
solver: {tolerance: 1e-11}
measure:
  total: {integral: u}
