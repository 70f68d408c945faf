# The unit cube with 256 cells a side. The solution is w, which is no eigenfunction.
problem: poisson
define:
  w: x*(1 - x)*y*(1 - y)*z*(1 - z)*(1 + x + 2*y*z)
mesh:
  box: {cells: [4, 4, 4]}
  refine: 6
coefficients:
  source: -dx(dx(w)) - dy(dy(w)) - dz(dz(w))
boundary:
  all: {u: 0}
measure:
  total: {integral: u}
  probe: {value: u, at: [0.4, 0.3, 0.7]}
