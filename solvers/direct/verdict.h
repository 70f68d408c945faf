/* Test solves that tell what a factor is worth. The matrix is scaled, as in factor.h. */
#ifndef SOLVERS_DIRECT_VERDICT_H
#define SOLVERS_DIRECT_VERDICT_H

#include "solvers/direct/factor.h"

typedef enum verdict {
    FACTOR_UNSTABLE, /* it is not that of a nearby matrix, and tells nothing about this one */
    FACTOR_SINGULAR,
    FACTOR_ILL_CONDITIONED, /* it serves, but not in floats */
    FACTOR_GOOD
} verdict;

/* For a factor whose pivots were chosen by their size, which is never unstable. */
strata_status verdict_on_pivoted(const sparse *matrix, const factor *inverse, verdict *found);

/* For one whose pivots were fixed in advance. */
strata_status verdict_on_unpivoted(const sparse *matrix, const factor *inverse, verdict *found);

#endif
