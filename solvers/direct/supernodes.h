/* The symbolic factorization: an order of the unknowns, and the pattern of L in that order. */
#ifndef SOLVERS_DIRECT_SUPERNODES_H
#define SOLVERS_DIRECT_SUPERNODES_H

#include "solvers/direct/factor.h"
#include "solvers/direct/lists.h"

/* A supernode is a run of columns of L that have the same rows below the run. Its parent holds the
 * first of those rows. Each subtree is a run of supernodes that ends with its root. */
typedef struct supernodes {
    count_t size, count;
    column_t *order;  /* the unknown of each column */
    column_t *first;  /* the first column of each supernode, and then `size` */
    column_t *parent; /* -1 for a root */
    lists rows;       /* of each supernode, in rising order, beginning with its own columns */
} supernodes;

/* For the pattern of A + A^T. A symmetric matrix is its own `transposed`. A factor that
 * would not fit in memory is refused. */
strata_status supernodes_create(pool *memory, const sparse *matrix, const sparse *transposed,
                                supernodes *created);

/* That of the supernodes begin to end - 1. */
factor_cost supernodes_cost(const supernodes *self, count_t begin, count_t end);

#endif
