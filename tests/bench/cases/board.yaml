# A chip on a circuit board: cells 80 times as wide as thick, and conductivities that differ 1,300 times.
problem: poisson
mesh: {file: board.geo, curved: false, refine: 1}
degree: 2
regions:
  copper: {diffusion: 400}
  resin: {diffusion: 0.3}
  chip: {diffusion: 150, source: 2.0e+7}
boundary:
  all: {transfer: 10, ambient: 20}
measure:
  result: {integral: u, over: chip}
