# The case of checkpoint_format_1.h5, which was written at t = 0.5 and must never be written again.
# P2 and BDF2 are exact for this solution, which has no symmetry.
problem: poisson
define: {w: x^2 + 2*y^2 + 3*z^2 + x*y + 5*y*z}
mesh: {box: {cells: [2, 1, 1]}, refine: 2}
degree: 2
coefficients: {diffusion: 1e-3, source: w - 12e-3*(1 + t)}
boundary: {all: {u: (1 + t)*w}}
initial: {u: w}
exact: {u: (1 + t)*w}
time: {end: 1, step: 0.25}
solver: {tolerance: 1e-13}
