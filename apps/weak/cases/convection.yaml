# Air in a square cavity with a hot and a cold wall, in Boussinesq's approximation. At this Rayleigh
# number the heat that crosses is 4.5216 times what conduction alone would carry.
problem: weak
fields:
  temperature: {degree: 2}
  velocity: {shape: vector, degree: 2}
  pressure: {degree: 1}
define: {v: velocity, w: test(velocity), s: test(temperature)}
coefficients: {prandtl: 0.71, rayleigh: 1e5}
form: >
  dot(grad(v)*v, w) + prandtl*inner(grad(v), grad(w)) - pressure*div(w) - test(pressure)*div(v)
  - rayleigh*prandtl*temperature*w.y
  + dot(v, grad(temperature))*s + dot(grad(temperature), grad(s))
mesh:
  box: {cells: [4, 4]}
  refine: 3
boundary:
  all: {velocity: [0, 0]}
  xmin: {velocity: [0, 0], temperature: 1}
  xmax: {velocity: [0, 0], temperature: 0}
measure:
  nusselt: {flux: xmin, field: temperature}
