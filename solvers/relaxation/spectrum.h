/* How large the eigenvalues of a scaled operator are. */
#ifndef SOLVERS_RELAXATION_SPECTRUM_H
#define SOLVERS_RELAXATION_SPECTRUM_H

#include "core/algebra/level.h"

/* A positive number a little above the spectral radius of S A, for the diagonal matrix S of
 * `scale`, or the identity if that is NULL. It is an estimate with a margin if A is symmetric, and
 * Gershgorin's bound if not. Overwrites `work`. */
strata_status spectrum_bound(level *system, const double *scale, double *work, double *bound);

/* Two symmetric maps on vectors of doubles, of which inv(M) is positive. */
typedef struct map_pair {
    const sharing *shared;
    count_t size;
    strata_status (*apply)(void *context, const double *x, double *y);
    strata_status (*invert)(void *context, const double *r, double *z);
    void *context;
} map_pair;

/* The largest eigenvalue of inv(M) A, a little low, or 1 if it is zero. `start` is about the
 * diagonal of inv(M), and is overwritten. */
enum { MAX_PAIR_STEPS = 16 };
strata_status spectrum_of_pair(const map_pair *maps, int steps, double *start, double *radius);

/* Seeded values in [-1, 1) on the free unknowns, and zero on the fixed ones. */
strata_status spectrum_random_start(level *system, double *x);

#endif
