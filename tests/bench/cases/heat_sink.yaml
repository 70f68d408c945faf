# Thin fins, with one cell across.
problem: poisson
mesh: {file: heat_sink.geo, curved: false, refine: 2}
degree: 2
coefficients: {diffusion: 200}
boundary:
  all: {transfer: 25, ambient: 20}
  base: {flux: 10000}
measure:
  result: {integral: u}
