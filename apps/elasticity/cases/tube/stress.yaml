# The stress that the heat of heat.yaml causes in a long steel tube, on another mesh. In mm and MPa.
# With s = young expansion 100/(2 (1 - poisson) ln 2), the hoop stress is s (1 - 8/3 ln 2) = -209.82
# at the bore, and s (1 - 2/3 ln 2) = 133.03 on the skin. Nothing holds the tube in its section.
problem: elasticity
mesh: {file: ../../../../meshes/tube.geo, size: 1.5, refine: 2}
degree: 2
inputs:
  warmth: {file: out/heat.h5, field: u}
coefficients: {young: 200e3, poisson: 0.3, expansion: 12e-6, temperature: warmth - 20}
measure:
  inside: {value: stress.yy, at: [10, 0]}
  outside: {value: stress.yy, at: [20, 0]}
