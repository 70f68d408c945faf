problem: poisson
define: {k: 2, w: &w sin(k*x)*y}
mesh: {box: {cells: [2, 1], min: [0, -1], max: [k, 1]}, refine: 1}
degree: 2
coefficients: {diffusion: [[1, 0], [0, k]], source: max(w, 0), convection: [y, 1], reaction: 1}
boundary:
  xmin: &wall {u: *w}
  2: {transfer: 3, ambient: 1}
  ymin: *wall
  "ymax": {flux: 'x'}
exact: {u: w}
measure: {a: {integral: u^2, over: all}, b: {value: dx(u), at: [1, 0]}, c: {flux: xmin}}
solver:
  method: gmres
  tolerance: 1e-6
  preconditioner: {method: multigrid, cycle: w, smoother: gauss-seidel}
output: {file: [u.vtu, u.png], fields: {twice: 2*u}, gradient: true, report: r.json}
