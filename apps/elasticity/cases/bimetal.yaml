# Brass on steel, each 1 mm thick, warmed by 100 degrees and held by nothing. In mm and MPa.
# Beam theory gives the curvature 24 (20e-6 - 12e-6) 100/(2 (14 + 2 + 1/2)) = 5.8182e-4 for moduli
# in the ratio 2. At the joint the steel then has the stress 800/11 = 72.727.
problem: elasticity
plane: stress
mesh:
  box: {cells: [20, 2], min: [-10, -1], max: [10, 1]}
  groups:
    brass: {cells: y > 0}
    steel: {cells: y < 0}
  refine: 3
degree: 2
coefficients: {poisson: 0.3, temperature: 100}
regions:
  brass: {young: 100e3, expansion: 20e-6}
  steel: {young: 200e3, expansion: 12e-6}
measure:
  curvature: {value: -dx(displacement.y)/x, at: [3, 0]}
  in_steel: {value: stress.xx, at: [0, -1e-6]}
