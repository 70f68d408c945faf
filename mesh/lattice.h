/* The lattice that uniform refinement makes of one cell, and the small simplices that micro cell
 * it.
 *
 * A point has whole barycentric coordinates that add up to the lattice's size. Their running sums
 * from the last one are its Kuhn coordinates, size >= i >= j >= k >= 0. In these the refined cell
 * is a part of the Kuhn triangulation of the unit grid, so all points have the same neighbours. */
#ifndef MESH_LATTICE_H
#define MESH_LATTICE_H

#include "mesh/mesh.h"

/* A point's place in the cube around the lattice. A neighbour is a constant offset away. */
typedef int32_t lattice_index_t;

typedef struct lattice {
    int dimension, size;
    lattice_index_t stride[3]; /* of each Kuhn coordinate; 0 past the dimension */
    lattice_index_t indices;   /* in the cube */
} lattice;

lattice lattice_of(int dimension, int size);
lattice_index_t lattice_index_of(const lattice *points, const int barycentric[MAX_CORNERS]);
void lattice_kuhn(const lattice *points, lattice_index_t lattice_index, int kuhn[3]);

/* The point's barycentric coordinates. Returns the corners of the entity that it lies in, or 0 for
 * a lattice index outside the simplex. */
corner_set lattice_barycentric(const lattice *points, lattice_index_t lattice_index,
                               int barycentric[MAX_CORNERS]);

/* The same, as fractions that add up to 1. */
void lattice_fractions(const lattice *points, lattice_index_t lattice_index,
                       double barycentric[MAX_CORNERS]);

/* The points strictly inside an entity of that dimension: size - 1 choose dimension. */
count_t lattice_inner_points(int dimension, count_t size);

/* The order in which a small simplex's corners step along the Kuhn axes. */
typedef struct micro_cell_shape {
    int axis[3];
    int corner[MAX_CORNERS][3]; /* in edges, from the first corner */
    bool is_mirrored;           /* against the cell */
} micro_cell_shape;

/* The barycentric coordinates in the micro cell of a point `offset` edges from its first corner,
 * and their gradients along the Kuhn axes. */
void micro_cell_barycentric(const micro_cell_shape *shape, int dimension, const double offset[3],
                            double barycentric[MAX_CORNERS], double gradient[MAX_CORNERS][3]);

enum { WHOLE_CELL = -1, MAX_MICRO_CELL_SETS = 14 };

/* Micro cells that are translates of each other: all of one shape, or those with a side on one
 * facet. */
typedef struct micro_cell_set {
    micro_cell_shape shape;
    int facet;    /* the cell's corner that faces it, or WHOLE_CELL */
    int opposite; /* the micro cell's corner that is not on the facet */
    int count;
    lattice_index_t *origins;
    int16_t (*kuhn)[3]; /* the origins' coordinates */
} micro_cell_set;

/* Sets `kuhn` from `origins`. */
strata_status micro_cell_set_locate(pool *memory, const lattice *points, micro_cell_set *set);

typedef struct micro_mesh {
    lattice points;
    int edges;   /* micro cells along an edge of the cell */
    int spacing; /* lattice steps along an edge of a micro cell: 2 where there are middle nodes */
    int set_count;
    micro_cell_set sets[MAX_MICRO_CELL_SETS]; /* those of the whole cell come first */
} micro_mesh;

strata_status micro_mesh_create(pool *memory, int dimension, int edges, int spacing,
                                micro_mesh *micro_cells);

/* The micro cell that holds a point of a cell with so many along an edge: its shape, the Kuhn
 * coordinates of its first corner in edges, and the point's offset from that. */
void micro_cell_locate(int dimension, count_t edges, const double barycentric[MAX_CORNERS],
                       micro_cell_shape *shape, count_t first[3], double offset[3]);

/* The same in a micro mesh: with the lattice index of that corner. */
void micro_mesh_locate(const micro_mesh *micro_cells, const double barycentric[MAX_CORNERS],
                       micro_cell_shape *shape, lattice_index_t *origin, double offset[3]);

#endif
