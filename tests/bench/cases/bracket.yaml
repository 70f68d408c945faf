problem: poisson
mesh: {file: ../../../meshes/bracket.msh, refine: 4}
coefficients: {source: 1}
boundary:
  all: {u: 0}
measure:
  total: {integral: u}
  probe: {value: u, at: [0.4, 0.3, 0.07]}
