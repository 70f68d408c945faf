# Terzaghi's layer of clay in SI units, with a million unknowns. The steps are so short that the
# water has no time to leave most cells.
problem: weak
fields: {displacement: {shape: vector, degree: 2}, p: {degree: 1}}
define: {u: displacement, w: test(displacement)}
form: >
  2e7*inner(sym(grad(u)), grad(w)) + (1e7*div(u) - p)*div(w)
  + div(dt(u))*test(p) + 1e-12/3*dot(grad(p), grad(test(p)))
mesh: {box: {cells: [11, 11], max: [10, 10]}, refine: 5}
boundary:
  xmin: {displacement.x: 0}
  xmax: {displacement.x: 0}
  ymin: {displacement: [0, 0]}
  ymax: {p: 0, form: 1e5*w.y}
time: {end: 200, step: 100}
measure: {base: {value: p, at: [5, 0]}}
