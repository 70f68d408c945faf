/* A level that is spread, made whole on every rank: for small ones, which are then solved by each.
 */
#ifndef CORE_ALGEBRA_GATHER_H
#define CORE_ALGEBRA_GATHER_H

#include "core/algebra/level.h"

typedef struct gathered {
    const level *spread;
    level *whole;    /* with its matrix, its fields and its constants, and no coarser level */
    count_t *number; /* in the whole level, of each of this rank's unknowns */
} gathered;

/* Collective. */
strata_status level_gather(pool *memory, level *spread, gathered *created);

/* Collective: the sum of the ranks' shares of a matrix, as one of that size in which unknown i has
 * the row and the column number[i]. Rows with a negative number are left out, and must be coupled
 * to no others. */
strata_status sparse_gather(pool *memory, const sparse *share, const count_t *number, count_t size,
                            sparse **matrix);

/* Collective: the whole vector of which x is this rank's part. */
void gathered_collect(const gathered *self, const double *x, double *whole);

/* This rank's part of a whole vector. */
void gathered_pick(const gathered *self, const double *whole, double *x);

#endif
