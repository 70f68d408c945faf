# A thin beam with a unit shear force at its tip. The polynomial below is the exact solution: it
# also holds the root. The tip sinks by L^3/(3 E I) + (4 + 5 nu) D^2 L/(24 E I) = 2.07.
problem: elasticity
plane: stress
define:
  E: 1000
  nu: 0.3
  L: 8
  D: 1
  I: D^3/12
  along: y/(6*E*I)*((6*L - 3*x)*x + (2 + nu)*(y^2 - D^2/4))
  across: -(3*nu*y^2*(L - x) + (4 + 5*nu)*D^2*x/4 + (3*L - x)*x^2)/(6*E*I)
mesh:
  box: {cells: [8, 1], min: [0, -D/2], max: [L, D/2]}
  refine: 4
degree: 2
coefficients: {young: E, poisson: nu}
boundary:
  xmin: {displacement: [along, across]}
  xmax: {traction: [0, -(D^2/4 - y^2)/(2*I)]}
exact: {displacement: [along, across]}
measure:
  tip: {value: displacement.y, at: [L, 0]}
  on_root: {force: xmin}
