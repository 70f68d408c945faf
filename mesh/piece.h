/* A piece: the cells of a mesh that one rank was dealt, or their refinement, as a mesh of its own.
 *
 * Its vertices keep the order that they have in the whole mesh, and so do all its entities. Two
 * pieces therefore list the entities that they share in the same order, and see each of them the
 * same way round, with no numbers for the whole refined mesh. */
#ifndef MESH_PIECE_H
#define MESH_PIECE_H

#include "mesh/mesh.h"

typedef struct piece {
    /* Its boundary, its parts and its groups are those of the whole mesh; a group may be empty. */
    const mesh *grid;
    int rank;
    int refinements;       /* since the cells were dealt */
    const entity_t *dealt; /* the number of each of those cells in the mesh that was dealt */
    count_t whole_cells;   /* of all pieces */

    /* The other ranks that hold an entity are its circle: members[first_member[circle]] up to those
     * of the next circle, rising. Below the cell's dimension, each entity has one or NO_CIRCLE. */
    int32_t *circle[3];
    const int32_t *first_member, *members;
} piece;

enum { NO_CIRCLE = -1 };

/* Deals the cells to that many ranks, at least one to each, so that the ranks have about equal
 * costs and few facets lie between them. There must be enough cells. */
strata_status mesh_partition(const mesh *whole, const int32_t *costs, int ranks, int32_t *rank_of);

strata_status piece_cut(pool *memory, const mesh *whole, const int32_t *rank_of, int rank,
                        const piece **cut);

/* As mesh_refine. */
strata_status piece_refine(pool *memory, const piece *coarse, const piece **fine);

/* A cell's number in the whole mesh of the same refinement. This and the rest take NULL for the
 * piece that is a whole mesh. */
static inline count_t piece_whole_cell(const piece *self, entity_t cell)
{
    if (!self)
        return cell;
    const int shift = self->refinements * self->grid->dimension;
    return (count_t)self->dealt[cell >> shift] << shift | (cell & (((count_t)1 << shift) - 1));
}

/* An entity is owned by the first rank that
 * holds it. */
static inline bool piece_shares(const piece *self, int dimension, entity_t entity)
{
    return self && self->circle[dimension][entity] != NO_CIRCLE;
}

static inline bool piece_owns(const piece *self, int dimension, entity_t entity)
{
    return !piece_shares(self, dimension, entity) ||
           self->members[self->first_member[self->circle[dimension][entity]]] > self->rank;
}

/* Whether a cell has an entity that another rank holds too. */
bool piece_cell_is_on_seam(const piece *self, entity_t cell);

#endif
