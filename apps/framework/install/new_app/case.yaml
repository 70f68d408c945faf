# A square of tissue with fresh blood all around. Run it with: build/my_app run case.yaml
mesh:
  box: {cells: [4, 4]}
  refine: 4
coefficients:
  uptake: 20
  half: 0.2
boundary:
  all: {u: 1, c: 0}
measure:
  centre: {value: u, at: [0.5, 0.5]}
  supplied: {flux: all, field: u}
  taken_up: {integral: uptake*u/(half + u)/(1 + c)}
output:
  file: out/oxygen.vtu
