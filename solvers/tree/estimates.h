/* Estimates of the error that a root's iterate still has. `system` is the level that the root was
 * made for. Vectors named `work` are overwritten. */
#ifndef SOLVERS_TREE_ESTIMATES_H
#define SOLVERS_TREE_ESTIMATES_H

#include "solvers/method.h"

/* The largest entry in each field of B r, where B is the root's preconditioner, one step of its
 * method, or else the inverse diagonal. Unknowns that lie on a bound at x count as exact. */
strata_status estimate_errors(solver *root, level *system, const double *x, const double *r,
                              double *work, double errors[MAX_FIELDS]);

/* What the source that round-off makes of A x can do. */
typedef struct round_off {
    double errors[MAX_FIELDS];
    double leak;      /* its sum in the first field */
    bool is_absorbed; /* B balances most of it, so that those errors can be believed */
} round_off;

/* x and the root's residual are overwritten. */
strata_status estimate_round_off(solver *root, level *system, const double *rhs, double *x,
                                 double *work[2], round_off *found);

/* The share of round-off in 1' A 1, at most 1, for a level with no fixed unknown. */
double estimate_level_round_off(level *system, double *ones, double *work);

/* What the fluxes of the first field lack to balance, if its residual is r. */
double estimate_imbalance(const level *system, const double *r);

/* The sum of the moduli of the first field's sources and boundary fluxes, at an x for which
 * A x = rhs - r. A NULL rhs is zero, and r is overwritten. */
double estimate_gross_flux(level *system, const double *rhs, const double *x, double *r,
                           double *work);

/* Whether v . J v > 0 for each sum v of a constant and a multiple of x, given r = -J x. */
strata_status estimate_curvature(level *jacobian, const double *x, const double *r, double *work,
                                 bool *curves_up);

#endif
