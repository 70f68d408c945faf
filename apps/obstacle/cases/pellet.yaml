# Oxygen diffuses into a spherical pellet that consumes it at a fixed rate. The concentration cannot
# be negative, so a dead core forms, here of radius 1/2. The mesh is Gmsh's, and curved.
problem: obstacle
define:
  r: sqrt(x^2 + y^2 + z^2)
  core: 0.5
  w: if(r > core, r^2 + 2*core^3/r - 3*core^2, 0)
mesh: {file: ../../../meshes/ball.msh, refine: 3}
coefficients: {source: -6, lower: 0}
boundary:
  skin: {u: 0.5}
exact: {u: w}
measure:
  uptake: {flux: skin} # 7 pi
