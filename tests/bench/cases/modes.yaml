# A cube with 128 cells a side, for a `source` or for `modes`.
problem: poisson
mesh:
  box: {cells: [4, 4, 4]}
  refine: 5
boundary:
  all: {u: 0}
