# A minimal surface over an obstacle: a soap film on a wavy frame, pushed up by a dome.
problem: minimize
mesh:
  box: {cells: [4, 4], min: [-1, -1], max: [1, 1]}
  refine: 5
coefficients:
  energy: sqrt(1 + dx(u)^2 + dy(u)^2)
  lower: 0.6 - 2*(x^2 + y^2)
boundary:
  all: {u: 0.2*sin(pi*x)*cos(pi*y)}
measure:
  area: {integral: sqrt(1 + dx(u)^2 + dy(u)^2)}
