/* How large the eigenvalues of a scaled operator are. */
#ifndef SOLVERS_RELAXATION_SPECTRUM_H
#define SOLVERS_RELAXATION_SPECTRUM_H

#include "core/algebra/level.h"

/* A positive number a little above the spectral radius of S A, for the diagonal matrix S of
 * `scale`, or the identity if that is NULL. It is an estimate with a margin if A is symmetric, and
 * Gershgorin's bound if not. Overwrites `work`. */
strata_status spectrum_bound(level *system, const double *scale, double *work, double *bound);

/* Seeded values in [-1, 1) on the free unknowns, and zero on the fixed ones. */
strata_status spectrum_random_start(level *system, double *x);

#endif
