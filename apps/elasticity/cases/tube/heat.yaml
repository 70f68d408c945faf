# The wall of a tube, at 120 degrees inside and 20 outside. Run this first, and then stress.yaml.
# Half way through the wall the temperature is 20 + 100 ln(20/15)/ln(2) = 61.504.
problem: poisson
mesh: {file: ../../../../meshes/tube.geo, size: 4, refine: 3}
degree: 2
boundary:
  bore: {u: 120}
  skin: {u: 20}
measure:
  middle: {value: u, at: [15, 0]}
output: {checkpoint: out/heat.h5}
