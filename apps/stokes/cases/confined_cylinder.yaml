# Creeping flow past a cylinder that blocks half of a channel. The drag is 132.358.
problem: stokes
mesh: {file: ../../../meshes/confined_cylinder.msh, refine: 3}
boundary:
  inlet: {velocity: [1.5*(1 - y^2/4), 0]}
  walls: {velocity: [0, 0]}
  cylinder: {velocity: [0, 0]}
measure:
  drag: {force: cylinder}
output:
  file: out/confined_cylinder.vtu
