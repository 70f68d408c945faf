/* How the coarse cells are assigned to SIMD lanes, and which cells share each entity. */
#ifndef FEM_SPACE_LAYOUT_H
#define FEM_SPACE_LAYOUT_H

#include "mesh/subdomain.h"

/* The same on every processor, so that the numbering is too. */
enum { LANES = 8, ALL_LANES = (1 << LANES) - 1 };

/* One number for each cell of a cell batch. */
typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), may_alias));

/* The three ways in which a cell lists its vertices: see mesh.vertices. */
enum { CELL_ORDERS = 3 };

/* Cells that are worked on together, one a lane. They are of one kind and one order, so their
 * entities lie the same way round in all of them. */
typedef struct cell_batch {
    entity_t cells[LANES]; /* the last cell is repeated in the lanes past `width` */
    entity_t first;        /* the number of cells in earlier cell batches */
    int width, order;
    int32_t kind;
} cell_batch;

/* One cell's part in an entity. */
typedef struct share {
    entity_t cell;
    corner_set corners;
} share;

/* A share in 32 bits: the cell's seat, and then the corners. */
typedef uint32_t seated_share;

static inline entity_t share_seat(seated_share part)
{
    return (entity_t)(part / CORNER_SETS);
}

static inline corner_set share_corners(seated_share part)
{
    return part % CORNER_SETS;
}

typedef struct layout {
    const mesh *grid;
    const subdomain *own; /* of which `grid` is the mesh; NULL if that is whole */
    int dimension;
    int max_lattice; /* the size of the finest lattice that it serves */
    entity_t batch_count;
    entity_t
        interface_batches; /* the first so many have all the cells that touch another subdomain */
    cell_batch *batches;
    entity_t *seat; /* of each cell: its batch * LANES + its lane */

    /* The share of each entity's lowest cell. Edges in 3D have it only if they can have nodes, or
     * are in a group. */
    seated_share *owner[3];

    /* The order of the entities in a vector, for the dimensions that can have nodes. It is that in
     * which a cell loop is done with them, so that the loop moves through memory as it moves
     * through the mesh. Entities that another subdomain has too come last, in their own order.
     *
     * It is the entities of the joined mesh that have places. So across periodic sides an image has
     * the place of its master, and the master is the entity at that place. */
    entity_t *place[3], *entity_at[3];
    entity_t *joined_place[3]; /* the same by joined entity */
    double (*position)[3];     /* of the vertices, by place; NULL with periodic sides */
    const struct schedule *plan;
} layout;

/* Cells go in one batch only if they have the same kind, from 0 to kind_count - 1. Cells that are
 * near each other come in the same batch or in near ones. */
strata_status layout_create(pool *memory, const mesh *grid, const subdomain *own,
                            const int32_t *cell_kind, int32_t kind_count, int max_lattice,
                            layout *created);

/* The same batches, on the mesh and the subdomain that have the periodic sides cut open. */
strata_status layout_cut_open(pool *memory, const layout *cells, const mesh *grid,
                              const subdomain *own, layout *cut);

/* The entities of the dimensions below this one can have nodes, as can the cells. */
static inline int layout_node_dimensions(const layout *cells)
{
    return MIN(cells->dimension, cells->max_lattice);
}

/* The places of one dimension. */
static inline entity_t layout_places(const layout *cells, int dimension)
{
    return mesh_joined(cells->grid)->count[dimension];
}

/* Whether, of all the images of an entity on all ranks, this is the one whose nodes count in a sum.
 */
static inline bool layout_counts(const layout *cells, int dimension, entity_t entity)
{
    return mesh_master(cells->grid, dimension, entity) == entity &&
           subdomain_owns(subdomain_joined(cells->own), dimension,
                          mesh_joined_entity(cells->grid, dimension, entity));
}

static inline entity_t layout_cell_in(const layout *cells, entity_t seat)
{
    return cells->batches[seat / LANES].cells[seat % LANES];
}

/* All shares of the entities of one dimension. Those of the entity at place p are shares[first[p]]
 * up to those of the next, by rising seat. Until the entities have places, their numbers in the
 * joined mesh stand in. */
typedef struct incidence {
    int32_t *first;
    seated_share *shares;
} incidence;

strata_status layout_incidence(pool *memory, const layout *cells, int dimension, incidence *found);

/* Where corner `corner` of a cell of that order stands among its vertices, sorted. */
static inline int layout_corner_rank(int order, int corner)
{
    return order > 0 && corner == order       ? order + 1
           : order > 0 && corner == order + 1 ? order
                                              : corner;
}

static inline corner_set layout_all_corners(const layout *cells)
{
    return (2U << cells->dimension) - 1;
}

/* The corners of the facet that faces a corner. */
static inline corner_set layout_facet_corners(const layout *cells, int facet)
{
    return layout_all_corners(cells) ^ (1U << facet);
}

static inline const cell_batch *layout_batch_of(const layout *cells, entity_t cell)
{
    return &cells->batches[cells->seat[cell] / LANES];
}

/* The owner's share of an entity of any dimension. */
share layout_owner(const layout *cells, int dimension, entity_t entity);

/* Whether a cell owns one of its entities, among the cells of all subdomains. */
bool layout_owns(const layout *cells, entity_t cell, corner_set corners);

/* Goes through the labelled facets of a cell batch, those of one side and one label at a time. */
typedef struct facet_cursor {
    const int32_t *labels; /* of each facet; negative ones are passed over */
    bool from_both_sides;  /* else an inner facet is seen from its owner only */
    int facet;             /* found: the corner that faces them */
    int32_t label;
    unsigned lanes;
    int next_facet; /* private */
    unsigned pending;
} facet_cursor;

bool layout_next_facets(const layout *cells, const cell_batch *group, facet_cursor *cursor);

#endif
