# Oil through a pipe with a bend, in SI units. The inflow is pi R^2 U / 2 = 1.5708e-5 m^3/s.
problem: stokes
define: {R: 0.01, U: 0.1}
mesh:
  file: ../../../meshes/pipe.geo
  refine: 2
coefficients: {viscosity: 0.8}
boundary:
  inlet: {velocity: [U*(1 - (y^2 + z^2)/R^2), 0, 0]}
  wall: {velocity: [0, 0, 0]}
measure:
  discharge: {flux: outlet}
  inlet_pressure: {value: pressure, at: [0, 0, 0]}
  on_wall: {force: wall}
output:
  file: out/pipe.vtu
