# Elastic-plastic torsion of a square bar. The stress function may be no steeper than 1, which is the
# same as staying below the distance to the boundary. The bar has yielded where it touches.
problem: obstacle
define:
  twist: 10
  distance: min(min(x, 1 - x), min(y, 1 - y))
mesh:
  box: {cells: [4, 4]}
  refine: 6
coefficients:
  source: twist
  lower: -distance
  upper: distance
boundary:
  all: {u: 0}
measure:
  torque: {integral: 2*u}
