/* The problems on the coarser levels that `full` solves first, each with a solver of its own. */
#ifndef SOLVERS_NONLINEAR_RAMP_H
#define SOLVERS_NONLINEAR_RAMP_H

#include "solvers/method.h"

typedef struct ramp_level {
    solver *solver;
    transfer *link; /* to the next; NULL on the last */
    const bool *is_fixed;
    double *rhs, *x; /* on the first level, no rhs, and a spare vector */
} ramp_level;

typedef struct ramp {
    int count;
    ramp_level *levels; /* the owner's first */
} ramp;

/* Whether a solver is that of a coarser level in its parent's ramp. */
static inline bool ramp_is_part(const solver *self)
{
    return self->parent && self->parent->options == self->options;
}

/* Sets up the owner's method, with its options, on each level below. */
strata_status ramp_create(solver *owner, ramp **created);

/* Derives the coarser right-hand sides from the finest. Overwrites x and the owner's work vector.
 */
void ramp_pose(const ramp *self, const double *rhs, double *x);

/* Adds to x, on the level at that depth, the next level's state with its boundary values. */
void ramp_interpolate(const ramp *self, int depth, double *x);

#endif
