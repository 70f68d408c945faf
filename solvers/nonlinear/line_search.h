/* Backtracking along a step. A step between two states within the bounds stays within them. */
#ifndef SOLVERS_NONLINEAR_LINE_SEARCH_H
#define SOLVERS_NONLINEAR_LINE_SEARCH_H

#include "solvers/tree/inequality.h"

typedef enum line_test {
    /* The step starts downhill, along the defect, and does not end steeply uphill. The energy, of a
     * symmetric linear level or of one that has it, does not rise. A saddle point has no downhill,
     * so there any step passes that leaves the defect finite. */
    LINE_SLOPE,
    LINE_RESIDUAL, /* the norm of the residual falls */
    LINE_FINITE    /* the defect is finite */
} line_test;

typedef struct line_step {
    const double *rhs, *origin;
    double *x; /* the end of the whole step; then the state that passed */
    double *r; /* the defect at the origin; then at that state */
} line_step;

/* The energy at x with that right-hand side, or 0 on a level that cannot evaluate one. */
strata_status line_energy(level *system, const double *rhs, const double *x, double *energy);

/* `length` is the share of the step that was taken. If none passes it is 0, and x is the origin. */
strata_status line_search(const inequality *posed, line_test test, line_step step, double *length);

#endif
