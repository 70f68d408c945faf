/* The order of the values in a checkpoint, which follows from the given mesh alone.
 *
 * A field of degree p after L refinements has a node at each point whose barycentric coordinates in
 * a given cell are multiples of 1 / n, with n = p 2^L. The nodes go by the entity that they lie
 * inside: vertices, then edges, faces and tetrahedra, each sorted by the rising list of their
 * vertices. In an entity with the vertices v_0 < ... < v_k, the node with the whole coordinates b_0
 * ... b_k has the rank
 *
 *     sum over j = 1 ... k of binomial(b_0 + ... + b_(j-1) - 1, j).
 *
 * Files are promised to open for good, so this must never change. */
#ifndef FEM_CHECKPOINT_ORDER_H
#define FEM_CHECKPOINT_ORDER_H

#include "fem/checkpoint/slabs.h"
#include "fem/hierarchy/refinement.h"

typedef struct node_order {
    const mesh *grid;
    entity_t *places[4]; /* of each entity, among those of its dimension */
} node_order;

/* `names` has the number that each vertex has in the file; NULL if that is its own. */
strata_status order_create(pool *memory, const mesh *grid, const entity_t *names,
                           node_order *created);

/* The nodes of a field with that degree, after that many refinements. */
count_t order_node_count(const mesh *grid, int refine, int degree);

/* The nodes of a listed field in one given cell. */
typedef struct cell_listing {
    int dimension;
    int rising[MAX_CORNERS];    /* its corners, by their vertices' names */
    count_t first[CORNER_SETS]; /* of the nodes inside each of its entities */
} cell_listing;

/* `size` is the n of the field. */
void order_list_cell(const node_order *order, entity_t cell, count_t size, cell_listing *listing);

/* The place in the list of the node with those whole barycentric coordinates. */
count_t order_position(const cell_listing *listing, const count_t point[MAX_CORNERS]);

/* Lists one component of a vector on the finest space. This and the next are collective if the list
 * is spread. */
strata_status order_export(const node_order *order, const refinement *meshes, int component,
                           const double *values, const slab *listed);

/* Sets one component of a vector on the finest space to the interpolant of a listed field, which
 * may have any level and degree. */
strata_status order_import(const node_order *order, const refinement *meshes, int component,
                           int refine, int degree, const slab *listed, double *values);

#endif
