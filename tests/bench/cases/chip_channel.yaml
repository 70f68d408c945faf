# A channel 800 times as long as deep.
problem: stokes
mesh: {file: chip_channel.geo, curved: false, refine: 1}
coefficients: {viscosity: 0.001}
boundary:
  inlet: {traction: [1000, 0, 0]}
  walls: {velocity: [0, 0, 0]}
measure:
  result: {flux: outlet}
