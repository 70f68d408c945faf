# Sheet metal that bends, with one cell across.
problem: elasticity
mesh: {file: housing.geo, curved: false, refine: 1}
degree: 2
coefficients: {young: 2.1e+11, poisson: 0.3}
boundary:
  rim: {displacement: [0, 0, 0]}
  lid: {traction: [0, 0, -1000]}
measure:
  result: {integral: displacement.z}
