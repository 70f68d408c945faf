/* Vanka's patches: one for each pressure, with the velocities that its constraint involves. */
#ifndef SOLVERS_SADDLE_PATCHES_H
#define SOLVERS_SADDLE_PATCHES_H

#include "core/algebra/level.h"

typedef struct patches {
    count_t first_pressure;
    const sparse *matrix;  /* the level's, without the entries that are zero up to round-off */
    const sparse *members; /* row j has the velocities of patch j, with their entries of B' */
    count_t widest;        /* the most velocities in a patch */
} patches;

/* Every free velocity is in at least one patch. */
strata_status patches_create(pool *memory, level *system, patches *created);

/* The patches in the order of their pressures, or with those first whose vertices are on coarser
 * meshes too, the coarsest first. */
strata_status patches_order(pool *memory, level *system, bool is_coarse_first, column_t **order);

#endif
