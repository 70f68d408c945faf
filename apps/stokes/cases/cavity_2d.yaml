# The lid-driven square. The walls come last, so they own the lid's two ends.
problem: stokes
mesh:
  box: {cells: [4, 4]}
  refine: 5
boundary:
  ymax: {velocity: [1, 0]}
  xmin: {velocity: [0, 0]}
  xmax: {velocity: [0, 0]}
  ymin: {velocity: [0, 0]}
measure:
  centre: {value: velocity.x, at: [0.5, 0.5]}
output:
  file: out/cavity_2d.vtu
