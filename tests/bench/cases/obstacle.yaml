# A membrane over a ball. peers/petsc_obstacle.c has the same problem written out.
problem: obstacle
define:
  r: sqrt(x^2 + y^2)
mesh:
  box: {cells: [4, 4], min: [-2, -2], max: [2, 2]}
coefficients:
  lower: if(r <= 0.9, sqrt(1 - r^2), sqrt(0.19) - 0.9*(r - 0.9)/sqrt(0.19))
boundary:
  all: {u: 0.471519893402112 - 0.680259411891719*log(r)}
measure:
  energy: {integral: (dx(u)^2 + dy(u)^2)/2}
  total: {integral: u}
