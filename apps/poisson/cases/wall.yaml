# 10 W for each metre of depth cross 0.2 m of brick and 0.1 m of foam, in a wall that is 0.5 m high.
# The heat flux is 20 in both. The foam takes 20 * 0.1/0.04 = 50 K and the brick 20 * 0.2/0.8 = 5 K.
problem: poisson
mesh:
  box: {cells: [3, 5], max: [0.3, 0.5]}
  refine: 3
  groups:
    foam: {cells: x > 0.2}
coefficients: {diffusion: 0.8}
regions:
  foam: {diffusion: 0.04}
boundary:
  xmin: {total_flux: 10}
  xmax: {u: -35}
measure:
  warmest: {max: u}
  in_foam: {mean: u, over: foam}
  least_flux: {min: heat_flux.x}
  most_flux: {max: heat_flux.x}
  profile: {value: u, from: [0, 0.25], to: [0.3, 0.25], points: 4}
