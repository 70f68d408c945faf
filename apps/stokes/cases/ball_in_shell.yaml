# A ball that moves through the centre of a spherical shell twice its size, as a body of revolution.
# The drag is Stokes's 6 pi times the wall factor 124/17, which is 137.4909.
problem: stokes
mesh: {file: ../../../meshes/ball_in_shell.geo, refine: 2, axisymmetric: true}
boundary:
  ball: {velocity: [0, 1]}
  shell: {velocity: [0, 0]}
measure:
  drag: {force: ball}
output:
  file: out/ball_in_shell.vtu
