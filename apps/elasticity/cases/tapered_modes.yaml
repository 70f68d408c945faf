# The vibrations of a tapered steel membrane in its plane: the NAFEMS benchmark FV32. Its frequencies
# are 44.623, 130.03, 162.70, 246.05, 379.90 and 391.44 Hz.
problem: elasticity
plane: stress
modes: 6
mesh: {file: ../../../meshes/tapered.geo, size: 0.5, refine: 2}
degree: 2
coefficients: {young: 200e9, poisson: 0.3, density: 8000}
boundary:
  root: {displacement: [0, 0]}
output:
  file: out/tapered_modes.vtu
