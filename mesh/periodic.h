/* Periodic sides: boundary facets that are identified in pairs.
 *
 * The mesh keeps both sides, each at its own place, so geometry knows nothing of them. Beside it
 * stands the joined mesh, in which an entity and its images are one. Unknowns are numbered on that.
 * An entity and its images list their vertices in the same order, so they have the same lattice. */
#ifndef MESH_PERIODIC_H
#define MESH_PERIODIC_H

#include "mesh/mesh.h"

typedef struct periodicity {
    /* It has only a dimension, counts and cell_entities: a cell of it may have one entity at
     * several corner sets, and two entities may have the same vertices. */
    mesh joined;

    /* For each dimension below the cell's. */
    entity_t *joined_of[3]; /* of each entity */
    entity_t *master[3];    /* of each joined entity, the lowest of those that it stands for */

    bool *is_side; /* for each facet */
} periodicity;

static inline const mesh *mesh_joined(const mesh *grid)
{
    return grid->periodic ? &grid->periodic->joined : grid;
}

/* For an entity below the cells. */
static inline entity_t mesh_joined_entity(const mesh *grid, int dimension, entity_t entity)
{
    return grid->periodic ? grid->periodic->joined_of[dimension][entity] : entity;
}

static inline entity_t mesh_master(const mesh *grid, int dimension, entity_t entity)
{
    const periodicity *sides = grid->periodic;
    return sides ? sides->master[dimension][sides->joined_of[dimension][entity]] : entity;
}

static inline bool mesh_facet_is_periodic(const mesh *grid, entity_t facet)
{
    return grid->periodic && grid->periodic->is_side[facet];
}

/* On the boundary, or on a periodic side, whose other cell is at its image. */
static inline bool mesh_facet_has_one_cell(const mesh *grid, entity_t facet)
{
    return grid->is_boundary[facet] || mesh_facet_is_periodic(grid, facet);
}

/* Two boundary facets, by their vertices: the second's are the images of the first's. */
typedef struct facet_pair {
    entity_t vertices[2][3];
} facet_pair;

/* The mesh with those facets identified, and the parts that they join made one. It borrows from the
 * given one, and may number its vertices in another order, which `pairs` then follows. */
strata_status mesh_join_facets(pool *memory, const mesh *grid, count_t count, facet_pair *pairs,
                               const mesh **joined);

/* The same cells with the periodic sides as ordinary boundaries. The parts stay as they are. It
 * borrows from the given mesh, and is that one if there are no such sides. */
strata_status mesh_cut_open(pool *memory, const mesh *grid, const mesh **cut);

/* These give a mesh the periodic sides, if any, of the one that it was made from: by refinement, or
 * as those of its cells. Two meshes that have joined entities in common, as subdomains do, number
 * them in the same order. */
strata_status periodicity_refine(pool *memory, const mesh *coarse, mesh *fine);
strata_status periodicity_restrict(pool *memory, const mesh *whole, const entity_t *cells,
                                   mesh *part);

#endif
