/* The solver of a method's option `linear`, for an operator that changes from step to step. */
#ifndef SOLVERS_NONLINEAR_INNER_H
#define SOLVERS_NONLINEAR_INNER_H

#include "solvers/tree/setup.h"

extern const option inner_options[];

typedef struct inner_solver {
    solver *owner, *child;
    pool *memory; /* the owner releases it to start anew, and may put the level in it */
    inner_choice choice;
} inner_solver;

strata_status inner_create(solver *owner, inner_solver *self);

/* A tree that the user named runs as written. Strata's own choice iterates to this tolerance, and
 * if it can find no method for the level, the status is STRATA_NOT_CONVERGED. */
strata_status inner_set_up(inner_solver *self, level *system, double tolerance);

/* Solves from zero. To miss the tolerance is no failure, as long as the error fell. */
strata_status inner_solve(inner_solver *self, const double *rhs, double *x);

#endif
