# A steel bracket on a wall, with a weight that hangs from its holes. Units are SI.
problem: elasticity
define:
  E: 210e9
  nu: 0.3
  xx: dx(displacement.x)
  yy: dy(displacement.y)
  zz: dz(displacement.z)
  xy: dy(displacement.x) + dx(displacement.y)
  yz: dz(displacement.y) + dy(displacement.z)
  zx: dx(displacement.z) + dz(displacement.x)
  von_mises: E/(1 + nu)*sqrt(((xx - yy)^2 + (yy - zz)^2 + (zz - xx)^2)/2 + 3*(xy^2 + yz^2 + zx^2)/4)
mesh:
  file: ../../../meshes/bracket.msh
  refine: 2
coefficients: {young: E, poisson: nu}
boundary:
  wall: {displacement: [0, 0, 0]}
  holes: {traction: [0, 0, -1e6]}
measure:
  on_wall: {force: wall}
  weight: {integral: -1e6, over: holes}
output:
  file: out/bracket.vtu
  fields: {stress: von_mises}
