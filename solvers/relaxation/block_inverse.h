/* The inverse of a block diagonal matrix, whose blocks are the connected parts of its graph. */
#ifndef SOLVERS_RELAXATION_BLOCK_INVERSE_H
#define SOLVERS_RELAXATION_BLOCK_INVERSE_H

#include "core/algebra/level.h"

typedef struct block_inverse block_inverse;

/* Collective. `blocks` is as level_clusters gives it for that level, and is not kept. The inverse
 * is times the multiplier. With `may_decline` it is NULL if the factors would be large, as those of
 * blocks that are neither lines nor planes are. */
strata_status block_inverse_create(pool *memory, const level *system, const sparse *blocks,
                                   double multiplier, bool may_decline,
                                   const block_inverse **created);

/* Collective: x = inv(M) x in the rows of the blocks. The others stay. */
void block_inverse_apply(const block_inverse *self, precision kind, void *x);

#endif
