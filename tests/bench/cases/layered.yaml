# Flow on a mesh with boundary layers.
problem: stokes
mesh: {file: layered.geo, curved: false, refine: 2}
coefficients: {viscosity: 0.001}
boundary:
  inlet: {traction: [0.1, 0]}
  walls: {velocity: [0, 0]}
  cylinder: {velocity: [0, 0]}
measure:
  result: {flux: outlet}
