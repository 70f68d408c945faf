# A floating tube between the core and the sheath of a cable. Both gaps have the ratio of radii 2, so
# the tube takes half the voltage, and the core's charge is 2 pi 10 / ln 4 = 45.3236.
problem: poisson
mesh: {file: ../../../meshes/shield.geo, size: 0.4, refine: 1}
degree: 2
boundary:
  core: {u: 10}
  shield: {floating: true}
  sheath: {u: 0}
measure:
  voltage: {mean: u, over: shield}
  charge: {flux: core}
