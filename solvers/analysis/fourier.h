/* Local Fourier analysis of -E u_xx - u_yy - u_zz, by finite differences on an endless grid that is
 * coarsened by two along every axis. */
#ifndef SOLVERS_ANALYSIS_FOURIER_H
#define SOLVERS_ANALYSIS_FOURIER_H

#include "core/base/status.h"

typedef enum fourier_smoother {
    FOURIER_JACOBI,
    FOURIER_GAUSS_SEIDEL, /* lexicographic */
    FOURIER_SYMMETRIC_GAUSS_SEIDEL,
    FOURIER_RED_BLACK,
    FOURIER_LINE /* Gauss-Seidel on the lines along the first of the strongest axes */
} fourier_smoother;

typedef struct fourier_method {
    int dimension;
    double anisotropy; /* E > 0 */
    fourier_smoother smoother;
    double damping; /* between 0 and 2 */
    int pre, post;

    /* Linear interpolation on Kuhn simplices, and post-smoothing in the reverse order, as in
     * Strata's multigrid. Otherwise multilinear interpolation, and always the same order. */
    bool is_like_strata;
} fourier_method;

/* The most that one step leaves of an error which the coarse grid cannot hold. */
double fourier_smoothing_factor(const fourier_method *method);

/* The damping with the least smoothing factor. */
double fourier_best_damping(fourier_method method);

/* The spectral radius of the two-grid method, with the same stencil on the coarse grid, and the
 * interpolation's transpose as restriction. */
strata_status fourier_two_grid_factor(const fourier_method *method, double *factor);

#endif
