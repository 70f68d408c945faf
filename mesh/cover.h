/* Whether one mesh covers another of the same dimension.
 *
 * Two meshes of one curved body overhang each other a little, by as much as their facets stray from
 * the true boundary. That is no gap. Where both boundaries are flat, only rounding is allowed. */
#ifndef MESH_COVER_H
#define MESH_COVER_H

#include "mesh/cell_tree.h"

typedef struct mesh_gap {
    double distance; /* from the covering mesh; 0 if there is no gap */
    double at[3];
} mesh_gap;

/* The widest gap that is found. `tree` is the covering mesh's. */
strata_status mesh_find_gap(const mesh *covering, const cell_tree *tree, const mesh *covered,
                            mesh_gap *found);

#endif
