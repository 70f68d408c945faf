# A heated section with 1408 cells a side. With the source that goes with `hoop`, the solution is w:
# 0 is for a plane mesh, and 1 for an axisymmetric one.
problem: poisson
define:
  hoop: 0
  w: cos(pi*x^2/2)*sin(pi*y)
mesh:
  box: {cells: [11, 11]}
  refine: 7
coefficients:
  source: -dx(dx(w)) - dy(dy(w)) + hoop*pi*sin(pi*x^2/2)*sin(pi*y)
boundary:
  xmax: {u: 0}
  ymin: {u: 0}
  ymax: {u: 0}
measure:
  probe: {value: u, at: [0, 0.5]}
