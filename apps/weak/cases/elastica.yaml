# A neo-Hookean beam that a weight on its tip bends far past the linear range. For the load
# P L^2 / (E I) = 2, Euler's elastica has the tip drop by 0.4935 of the length.
problem: weak
fields:
  displacement: {shape: vector, degree: 2}
define:
  F: I + grad(displacement)
  J: det(F)
coefficients: {mu: 1, lambda: 0}
energy: mu/2*(inner(F, F) - 2) - mu*log(J) + lambda/2*log(J)^2
mesh:
  box: {cells: [20, 1], max: [20, 1]}
  refine: 1
boundary:
  xmin: {displacement: [0, 0]}
  xmax: {form: 2/2400*test(displacement).y}
measure:
  drop: {value: -displacement.y/20, at: [20, 0.5]}
