/* The Rayleigh-Ritz step: the eigenproblem within the span of a few vectors. */
#ifndef SOLVERS_EIGEN_RITZ_H
#define SOLVERS_EIGEN_RITZ_H

#include "core/base/pool.h"

/* S' A S and S' M S for a basis S of `size` vectors, whose columns are `stride` apart. */
typedef struct gram_pair {
    int size, stride;
    double *stiffness, *mass;
    double noise; /* the round-off in the first, relative to its diagonal */
} gram_pair;

/* The weights in S of the lowest Ritz vectors, which have length 1 in A, as a matrix of `size`
 * rows. There are `most`, or fewer if S spans less. STRATA_NOT_CONVERGED if A is not positive. */
strata_status ritz_find(const gram_pair *gram, int most, double *weights, int *count);

#endif
