# A mixture that separates into the phases c = -1 and c = 1, with the chemical potential m. The mean
# of c stays at 0.2, and the free energy falls.
problem: weak
fields: {c: {}, m: {}}
coefficients: {width: 0.02}
form: >
  dt(c)*test(c) + dot(grad(m), grad(test(c)))
  + (m - c^3 + c)*test(m) - width^2*dot(grad(c), grad(test(m)))
mesh:
  box: {cells: [4, 4]}
  refine: 4
initial: {c: 0.2 + 0.1*cos(7*pi*x)*cos(9*pi*y) + 0.07*cos(11*pi*x)*cos(4*pi*y) + 0.05*cos(2*pi*x)*cos(10*pi*y)}
time: {end: 0.02, step: 0.0005}
measure:
  mean: {mean: c}
  free_energy:
    integral: (1 - c^2)^2/4 + width^2/2*dot(grad(c), grad(c))
