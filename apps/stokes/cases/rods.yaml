# Creeping flow through a square array of rods, driven by a mean pressure gradient of 1.
# The flow rate is the permeability: 1 / 102.90 = 0.009718 (Sangani and Acrivos, 1982).
problem: stokes
mesh: {file: ../../../meshes/rods.geo, refine: 2, periodic: true}
coefficients: {source: [1, 0]}
boundary:
  rod: {velocity: [0, 0]}
measure:
  flow: {flux: right}
  drag: {force: rod}
output:
  file: out/rods.vtu
