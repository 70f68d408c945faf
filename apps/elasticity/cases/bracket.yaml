# A steel bracket on a wall, with a weight that hangs from its holes. Units are SI.
problem: elasticity
mesh:
  file: ../../../meshes/bracket.msh
  refine: 2
coefficients: {young: 210e9, poisson: 0.3}
boundary:
  wall: {displacement: [0, 0, 0]}
  holes: {traction: [0, 0, -1e6]}
measure:
  worst: {max: von_mises}
  on_wall: {force: wall}
  weight: {integral: -1e6, over: holes}
output:
  file: out/bracket.vtu
