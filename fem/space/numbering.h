/* The numbering of the lattice points of a whole mesh, by the coarse entity that they lie in.
 *
 * Vertices come first, then the points inside each edge, then inside each face, each entity's in a
 * run that is ordered by its own sorted vertices, at the place that the layout gives it. The
 * insides of the cells come last, a cell batch at a time with the lane fastest, so that they are
 * read and written as whole SIMD vectors. */
#ifndef FEM_SPACE_NUMBERING_H
#define FEM_SPACE_NUMBERING_H

#include "fem/space/interfaces.h"
#include "fem/space/schedule.h"
#include "mesh/lattice.h"

/* Runs of at least this many points are padded to whole vectors, and moved by transposition. */
enum { SHORTEST_PADDED_RUN = 4 };

typedef struct numbering {
    const layout *cells;
    lattice points; /* the cell's lattice, of which the nodes may be every second point */
    count_t count;
    count_t first[5]; /* the first node in an entity of each dimension, and then the count */
    int run[4];       /* the nodes inside one entity of each dimension */
    int padded_run[4];
    const interface *shared; /* NULL on a whole mesh */

    /* Each slot of the schedule is a padded run in an array of partial sums. */
    count_t first_partial[4], partial_count;

    /* In a plan by stretches: the same for the arrays of one stretch. */
    count_t first_local[4], local_count;

    /* The lattice indices of the run in each entity of a cell, one list after the other by
     * dimension. Padding points just past the cube.
     */
    const lattice_index_t *run_indices[CELL_ORDERS][CORNER_SETS];
    int listed; /* in all of those lists */

    /* For each lattice index: the entity that holds it (0 if it is no node), and its place in the
     * run. */
    uint8_t *corners;
    int32_t *rank[CELL_ORDERS];
    float (*fractions)[MAX_CORNERS]; /* its barycentric coordinates, which floats hold exactly */
} numbering;

/* In the arrays of a stretch, a run of 3 is padded to one vector. */
static inline int numbering_local_run(int run)
{
    return run == 3 ? 4 : run;
}

/* Numbers the points of the lattice whose coordinates are multiples of `step`. */
strata_status numbering_create(pool *memory, const layout *cells, lattice points, int step,
                               const numbering **created);

/* The first of the nodes inside a cell batch's cells. Node p of lane l is p * width + l further. */
static inline count_t numbering_batch_first(const numbering *nodes, const cell_batch *group)
{
    const int dimension = nodes->cells->dimension;
    return nodes->first[dimension] + (count_t)group->first * nodes->run[dimension];
}

/* The first of the nodes inside an entity of a dimension below the cell's. */
static inline count_t numbering_entity_first(const numbering *nodes, int dimension, entity_t entity)
{
    return nodes->first[dimension] +
           (count_t)nodes->cells->place[dimension][entity] * nodes->run[dimension];
}

/* The node at a lattice index of the cell in a seat. */
static inline count_t numbering_seat_node(const numbering *nodes, entity_t seat,
                                          lattice_index_t lattice_index)
{
    const layout *cells = nodes->cells;
    const cell_batch *group = &cells->batches[seat / LANES];
    const corner_set corners = nodes->corners[lattice_index];
    const count_t rank = nodes->rank[group->order][lattice_index];
    if (corners == layout_all_corners(cells))
        return numbering_batch_first(nodes, group) + rank * group->width + seat % LANES;
    const int k = corner_count(corners) - 1;
    const count_t placed = schedule_place(cells->plan, seat / LANES, corners, seat % LANES);
    return nodes->first[k] + placed * nodes->run[k] + rank;
}

static inline count_t numbering_node(const numbering *nodes, entity_t cell,
                                     lattice_index_t lattice_index)
{
    return numbering_seat_node(nodes, nodes->cells->seat[cell], lattice_index);
}

/* Where a node lies. Across periodic sides it has several homes, and is known by its master's. */
typedef struct node_home {
    int dimension, rank;
    entity_t entity;
} node_home;

node_home numbering_home(const numbering *nodes, count_t index);

/* Its lattice index in one of the cells that share its entity. */
static inline lattice_index_t numbering_lattice_index(const numbering *nodes, share in_cell,
                                                      int rank)
{
    return nodes
        ->run_indices[layout_batch_of(nodes->cells, in_cell.cell)->order][in_cell.corners][rank];
}

/* The cell that owns a node, and the node's barycentric coordinates in it. */
entity_t numbering_locate(const numbering *nodes, count_t index, double barycentric[MAX_CORNERS]);

/* Coordinate i of node first + q goes to x[i * axis_stride + q * node_stride]. */
void numbering_positions(const numbering *nodes, count_t first, count_t count, double *x,
                         count_t axis_stride, count_t node_stride);

/* The position of one node where a cell has it, or in one of its homes. */
void numbering_position_in(const numbering *nodes, entity_t cell, lattice_index_t lattice_index,
                           double x[3]);
void numbering_position_at(const numbering *nodes, node_home home, double x[3]);

#endif
