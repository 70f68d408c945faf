/* The catalogue's rows for problems with bounds and for nonlinear problems. */
#ifndef SOLVERS_NONLINEAR_METHODS_H
#define SOLVERS_NONLINEAR_METHODS_H

#define NONLINEAR_METHODS(ROW)                                                                     \
    ROW(projected_gauss_seidel_method)                                                             \
    ROW(projected_chebyshev_method)                                                                \
    ROW(pfas_method)                                                                               \
    ROW(monotone_multigrid_method)                                                                 \
    ROW(constraint_decomposition_method)                                                           \
    ROW(tnnmg_method)                                                                              \
    ROW(interior_point_method)                                                                     \
    ROW(active_set_method)                                                                         \
    ROW(newton_method)                                                                             \
    ROW(picard_method)                                                                             \
    ROW(fas_method)

#endif
