# A steel strip, 1 m long and 0.1 m deep, with 1000 N for each metre of thickness on its tip.
# Half way along, beam theory gives the bending stress 6 M/depth^2 = 3e5 at the top, and the shear
# stress 1.5 F/depth = 1.5e4 in the middle.
problem: elasticity
plane: stress
mesh:
  box: {cells: [10, 1], max: [1, 0.1]}
  refine: 5
degree: 2
coefficients: {young: 210e9, poisson: 0.3}
boundary:
  xmin: {displacement: [0, 0]}
  xmax: {force: [0, -1000]}
measure:
  on_wall: {force: xmin}
  bending: {value: stress.xx, from: [0.5, 0], to: [0.5, 0.1], points: 3}
  tension: {value: stress.first, at: [0.5, 0.05]}
