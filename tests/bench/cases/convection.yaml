# De Vahl Davis's heated cavity at a Rayleigh number of 1e5, with a million unknowns.
problem: weak
fields: {velocity: {shape: vector, degree: 2}, temperature: {degree: 2}, pressure: {degree: 1}}
define: {v: velocity, w: test(velocity), s: test(temperature)}
coefficients: {prandtl: 0.71, rayleigh: 1e5}
form: >
  dot(grad(v)*v, w) + prandtl*inner(grad(v), grad(w)) - pressure*div(w) - test(pressure)*div(v)
  - rayleigh*prandtl*temperature*w.y + dot(v, grad(temperature))*s + dot(grad(temperature), grad(s))
mesh: {box: {cells: [9, 9]}, refine: 5}
boundary:
  all: {velocity: [0, 0]}
  xmin: {velocity: [0, 0], temperature: 1}
  xmax: {velocity: [0, 0], temperature: 0}
solver: {method: newton, full: true}
measure: {nusselt: {flux: xmin, field: temperature}}
