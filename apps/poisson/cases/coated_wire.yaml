# A heated core in a coat that conducts 1000 times worse. The centre reads 0.1875625.
problem: poisson
mesh: {file: ../../../meshes/coated_wire.msh, refine: 4}
degree: 2
coefficients: {diffusion: 1, source: 1}
regions:
  core: {diffusion: 1000}
boundary:
  skin: {u: 0}
measure:
  centre: {value: u, at: [0, 0]}
  heat: {flux: skin}
