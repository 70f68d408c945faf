# Three steps of spinodal decomposition from a rough mixture, with a million unknowns.
problem: weak
fields: {c: {}, m: {}}
form: >
  dt(c)*test(c) + dot(grad(m), grad(test(c)))
  + (m - c^3 + c)*test(m) - 1e-3*dot(grad(c), grad(test(m)))
mesh: {box: {cells: [11, 11]}, refine: 6}
initial: {c: 0.1 + 0.3*cos(8*pi*x)*cos(6*pi*y) + 0.2*cos(3*pi*x)*cos(11*pi*y)}
time: {end: 3e-3, step: 1e-3}
measure: {mass: {integral: c}}
