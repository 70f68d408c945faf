# Smith and Hutton's problem: a flow turns through half a circle and carries a sharp front with it.
# With so little diffusion the outlet mirrors the inlet, so `outlet` is 1 + tanh(1) = 1.7616.
problem: poisson
stabilize: true
mesh:
  box: {cells: [8, 4], min: [-1, 0], max: [1, 1]}
  refine: 4
  groups:
    inlet: {facets: y < 1e-9 and x < 1e-9}
degree: 2
coefficients:
  diffusion: 1e-8
  convection: [2*y*(1 - x^2), -2*x*(1 - y^2)]
boundary:
  inlet: {u: 1 + tanh(10*(2*x + 1))}
  xmin: {u: 1 - tanh(10)}
  xmax: {u: 1 - tanh(10)}
  ymax: {u: 1 - tanh(10)}
measure:
  outlet: {value: u, at: [0.45, 0]}
  highest: {max: u}
