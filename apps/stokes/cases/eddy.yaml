# A cavity whose lid is at rest in the corners. By Stokes' theorem the integral of the vorticity is
# the circulation around the boundary: -8/15, all from the lid.
problem: stokes
mesh: {box: {cells: [2, 2]}, refine: 4}
boundary:
  all: {velocity: [0, 0]}
  ymax: {velocity: [16*x^2*(1 - x)^2, 0]}
measure:
  circulation: {integral: vorticity}
  strongest: {min: vorticity}
