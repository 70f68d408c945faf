# Biot's poroelasticity in SI units: 10 m of clay under 100 kPa, drained at the top. By Terzaghi's
# series, after 2e6 s the base has 0.7723 of the load in its pores, and the top has sunk by 16.80 mm.
problem: weak
fields:
  p: {degree: 1}
  displacement: {shape: vector, degree: 2}
define:
  u: displacement
  w: test(displacement)
  stress: 2*mu*sym(grad(u)) + (lambda*div(u) - p)*I
coefficients: {mu: 1e7, lambda: 1e7, mobility: 1e-12/3}
form: inner(stress, grad(w)) + div(dt(u))*test(p) + mobility*dot(grad(p), grad(test(p)))
mesh:
  box: {cells: [4, 4], max: [10, 10]}
  refine: 3
boundary:
  xmin: {displacement.x: 0}
  xmax: {displacement.x: 0}
  ymin: {displacement: [0, 0]}
  ymax: {p: 0, form: 1e5*w.y}
time: {end: 2e6, step: 1e5}
measure:
  base: {value: p/1e5, at: [5, 0]}
  sunk: {value: -displacement.y, at: [5, 10]}
