/* Galerkin products of a level's matrix, with some of its unknowns frozen. */
#ifndef SOLVERS_BOUNDS_GALERKIN_CHAIN_H
#define SOLVERS_BOUNDS_GALERKIN_CHAIN_H

#include "core/algebra/level.h"

typedef struct galerkin_level {
    level *system;
    const sparse *prolongation, *restriction; /* to the next level; NULL on the last */
} galerkin_level;

/* Fills in `count` levels, the first being `top` itself. The rows of P are empty for the frozen
 * unknowns, which may be NULL, so every coarse function is cut off at them. A coarse unknown with
 * nothing left of its function is fixed. */
strata_status galerkin_chain_create(pool *memory, level *top, const bool *is_frozen, int count,
                                    galerkin_level *chain);

#endif
