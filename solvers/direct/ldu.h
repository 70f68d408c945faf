/* P A P^T = L D U on the pattern of A + A^T, on all threads, with U = L^T if A is symmetric. The
 * order P is fixed before any number is known, so the caller must test the factor. */
#ifndef SOLVERS_DIRECT_LDU_H
#define SOLVERS_DIRECT_LDU_H

#include "solvers/direct/panels.h"

typedef enum side { LOWER, UPPER } side;

/* The panels begin to end - 1 of one side, in one block of memory. */
typedef struct slab {
    side part;
    count_t begin, end, numbers;
    void *block;
} slab;

typedef struct ldu {
    panels layout;
    double *pivot; /* D */

    /* For each panel, as in strips.h: inv(U_11) and L_21 on the lower side, and inv(L_11)^T and
     * U_12^T on the upper one. If A is symmetric, the sides are the same. */
    void **stored[2];
    bool is_single; /* they hold floats */
    slab *slabs;
    count_t slab_count;
} ldu;

/* A symmetric matrix is its own `transposed`. Neither is needed afterwards. A factor that
 * `may_round` is cut into several slabs. */
strata_status ldu_create(pool *memory, const sparse *matrix, const sparse *transposed,
                         bool may_round, ldu **created);

/* Turns L and U into floats, and frees each slab of doubles before it goes on to the next.
 * `memory` is the pool that the factor was created in. */
strata_status ldu_round(pool *memory, ldu *self);

/* The substitutions with a factor, which is borrowed, and may be rounded later. */
strata_status ldu_substitution(pool *memory, const ldu *factors, factor *created);

#endif
