# Kovasznay's flow behind a grid, an exact solution at any Reynolds number. Each refinement divides
# the velocity's error by 8 and the pressure's by 4.
problem: navier-stokes
define:
  Re: 40
  k: Re/2 - sqrt(Re^2/4 + 4*pi^2)
  along: 1 - exp(k*x)*cos(2*pi*y)
  across: k/(2*pi)*exp(k*x)*sin(2*pi*y)
  mean: (exp(2*k) - exp(-k))/(3*k)
mesh:
  box: {cells: [6, 8], min: [-0.5, -0.5], max: [1, 1.5]}
  refine: 3
coefficients: {viscosity: 1/Re}
boundary:
  all: {velocity: [along, across]}
exact:
  velocity: [along, across]
  pressure: (mean - exp(2*k*x))/2
