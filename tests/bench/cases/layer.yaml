# A layer between two walls, with 128 cells a side. The solution is w. Its slope across the other
# four sides is zero, so it is the same whether those are periodic or insulated.
problem: poisson
define:
  w: (3 + cos(2*pi*x) + cos(2*pi*y))*z*(1 - z)
mesh:
  box: {cells: [4, 4, 4]}
  refine: 5
coefficients:
  source: -dx(dx(w)) - dy(dy(w)) - dz(dz(w))
boundary:
  zmin: {u: 0}
  zmax: {u: 0}
measure:
  probe: {value: u, at: [0.875, 0.125, 0.5]}
