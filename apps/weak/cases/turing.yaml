# Schnakenberg's two chemicals. The inhibitor v spreads faster than u, so the uniform state breaks
# up into spots. Once those stand still, the sum of the two equations makes the mean of u a + b = 1.
problem: weak
fields: {u: {}, v: {}}
coefficients: {a: 0.1, b: 0.9, speed: 600, spread: 40}
form: >
  dt(u)*test(u) + dot(grad(u), grad(test(u))) - speed*(a - u + u^2*v)*test(u)
  + dt(v)*test(v) + spread*dot(grad(v), grad(test(v))) - speed*(b - u^2*v)*test(v)
mesh:
  box: {cells: [4, 4]}
  refine: 4
initial: {u: 1 + 0.05*cos(40*x*y + 9*x)*cos(17*y), v: 0.9}
time: {end: 0.1, step: 0.001}
measure:
  mean: {mean: u}
  peak: {max: u}
