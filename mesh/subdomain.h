/* A subdomain: the cells of a mesh that one rank has, or their refinement, as a mesh of its
 * own.
 *
 * Its vertices keep the order that they have in the whole mesh, and so do all its entities. Two
 * subdomains therefore list the entities that they share in the same order, and see each of them
 * the same way round, with no numbers for the whole refined mesh. */
#ifndef MESH_SUBDOMAIN_H
#define MESH_SUBDOMAIN_H

#include "mesh/periodic.h"

typedef struct subdomain {
    /* Its boundary, its parts and its groups are those of the whole mesh; a group may be empty. */
    const mesh *grid;
    int rank;
    int refinements;          /* since the partition */
    const entity_t *original; /* the number of each of those cells in the partitioned mesh */
    count_t whole_cells;      /* of all subdomains */

    /* The other ranks that hold an entity are its circle: members[first_member[circle]] up to those
     * of the next circle, rising. Below the cell's dimension, each entity has one or NO_CIRCLE. */
    int32_t *circle[3];
    const int32_t *first_member, *members;

    /* With periodic sides, the same for the joined mesh, whose entities a rank also holds if it has
     * an image of them. Else NULL. */
    const struct subdomain *joined;
} subdomain;

enum { NO_CIRCLE = -1 };

/* Divides the cells among that many ranks, at least one to each, so that the ranks have about equal
 * costs and few facets lie between them. There must be enough cells. */
strata_status mesh_partition(const mesh *whole, const int32_t *costs, int ranks, int32_t *rank_of);

strata_status subdomain_cut(pool *memory, const mesh *whole, const int32_t *rank_of, int rank,
                            const subdomain **cut);

/* As mesh_refine. */
strata_status subdomain_refine(pool *memory, const subdomain *coarse, const subdomain **fine);

/* A cell's number in the whole mesh of the same refinement. This and the rest take NULL for the
 * subdomain that is a whole mesh. */
static inline count_t subdomain_whole_cell(const subdomain *self, entity_t cell)
{
    if (!self)
        return cell;
    const int shift = self->refinements * self->grid->dimension;
    return (count_t)self->original[cell >> shift] << shift | (cell & (((count_t)1 << shift) - 1));
}

static inline const subdomain *subdomain_joined(const subdomain *self)
{
    return self && self->joined ? self->joined : self;
}

/* An entity is owned by the first rank that holds it. */
static inline bool subdomain_shares(const subdomain *self, int dimension, entity_t entity)
{
    return self && self->circle[dimension][entity] != NO_CIRCLE;
}

static inline bool subdomain_owns(const subdomain *self, int dimension, entity_t entity)
{
    return !subdomain_shares(self, dimension, entity) ||
           self->members[self->first_member[self->circle[dimension][entity]]] > self->rank;
}

/* Whether a cell has an entity that another rank holds too. */
bool subdomain_cell_is_on_interface(const subdomain *self, entity_t cell);

#endif
