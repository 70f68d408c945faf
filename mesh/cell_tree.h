/* A tree of boxes around a mesh's cells, to locate many points. Threads may search it at once. */
#ifndef MESH_CELL_TREE_H
#define MESH_CELL_TREE_H

#include "mesh/mesh.h"

typedef struct cell_tree cell_tree;

typedef struct cell_point {
    entity_t cell;
    double barycentric[MAX_CORNERS];
} cell_point;

/* The mesh is borrowed. Coordinates past its dimension never count. */
strata_status cell_tree_create(pool *memory, const mesh *grid, const cell_tree **created);

/* Whether x lies well inside one cell. Then cell_tree_find gives the same bits, so a caller may try
 * its guesses first. */
bool cell_tree_try(const cell_tree *tree, entity_t cell, const double x[3], cell_point *found);

/* Finds a cell that holds x, to round-off. */
bool cell_tree_find(const cell_tree *tree, const double x[3], cell_point *found);

/* The point of the mesh that is nearest to a finite x, and its distance. */
double cell_tree_nearest(const cell_tree *tree, const double x[3], cell_point *found);

#endif
