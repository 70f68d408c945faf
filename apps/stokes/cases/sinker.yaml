# A stiff, heavy disc sinks in a box with slippery walls. The viscosity rises a thousandfold.
problem: stokes
stress: symmetric
define:
  inside: (1 - tanh(50*(sqrt((x - 0.5)^2 + (y - 0.6)^2) - 0.15)))/2
mesh:
  box: {cells: [16, 16]}
  refine: 3
coefficients:
  viscosity: 1000^inside
  source: [0, -inside]
boundary:
  all: {slip: true}
measure:
  speed: {value: velocity.y, at: [0.5, 0.6]}
output:
  file: out/sinker.vtu
