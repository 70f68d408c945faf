problem: poisson
mesh: {file: ../../../meshes/bracket_slivers.msh, refine: 4}
coefficients: {source: 1}
boundary:
  all: {u: 0}
measure:
  total: {integral: u}
  energy: {integral: dx(u)^2 + dy(u)^2 + dz(u)^2}
