# Seepage through a rectangular dam, in Baiocchi's form: u is the pressure head integrated from y to
# the top. The dam is dry where u = 0, and the water's surface is the edge of that contact set.
problem: obstacle
define:
  width: 16
  high: 24
  low: 4
  upstream: (high - y)^2/2
  downstream: max(low - y, 0)^2/2
mesh:
  box: {cells: [4, 6], max: [16, 24]}
  refine: 6
coefficients: {source: -1, lower: 0}
boundary:
  xmin: {u: upstream}
  xmax: {u: downstream}
  ymin: {u: upstream + (downstream - upstream)*x/width}
  ymax: {u: 0}
measure:
  head: {value: -dy(u), at: [8, 12]}
