/* The lattice that uniform refinement makes of one cell, and the small simplices that tile it.
 *
 * A point has whole barycentric coordinates that add up to the lattice's size. Their running sums
 * from the last one are its Kuhn coordinates, size >= i >= j >= k >= 0. In these the refined cell
 * is a part of the Kuhn triangulation of the unit grid, so all points have the same neighbours. */
#ifndef MESH_LATTICE_H
#define MESH_LATTICE_H

#include "mesh/mesh.h"

/* A point's place in the cube around the lattice. A neighbour is a constant offset away. */
typedef int32_t spot_t;

typedef struct lattice {
    int dimension, size;
    spot_t stride[3]; /* of each Kuhn coordinate; 0 past the dimension */
    spot_t spots;     /* in the cube */
} lattice;

lattice lattice_of(int dimension, int size);
spot_t lattice_spot(const lattice *points, const int barycentric[MOST_CORNERS]);
void lattice_kuhn(const lattice *points, spot_t spot, int kuhn[3]);

/* The point's barycentric coordinates. Returns the corners of the entity that it lies in, or 0 for
 * a spot outside the simplex. */
corner_set lattice_barycentric(const lattice *points, spot_t spot, int barycentric[MOST_CORNERS]);

/* The same, as fractions that add up to 1. */
void lattice_fractions(const lattice *points, spot_t spot, double barycentric[MOST_CORNERS]);

/* The points strictly inside an entity of that dimension: size - 1 choose dimension. */
count_t lattice_inner_points(int dimension, count_t size);

/* The order in which a small simplex's corners step along the Kuhn axes. */
typedef struct tile_shape {
    int axis[3];
    int corner[MOST_CORNERS][3]; /* in edges, from the first corner */
    bool is_mirrored;            /* against the cell */
} tile_shape;

/* The barycentric coordinates in the tile of a point `offset` edges from its first corner, and
 * their gradients along the Kuhn axes. */
void tile_barycentric(const tile_shape *shape, int dimension, const double offset[3],
                      double barycentric[MOST_CORNERS], double gradient[MOST_CORNERS][3]);

enum { WHOLE_CELL = -1, MOST_TILE_SETS = 14 };

/* Tiles that are translates of each other: all of one shape, or those with a side on one facet. */
typedef struct tile_set {
    tile_shape shape;
    int facet;    /* the cell's corner that faces it, or WHOLE_CELL */
    int opposite; /* the tile's corner that is not on the facet */
    int count;
    spot_t *origins;
    int16_t (*kuhn)[3]; /* the origins' coordinates */
} tile_set;

/* Sets `kuhn` from `origins`. */
strata_status tile_set_locate(pool *memory, const lattice *points, tile_set *set);

typedef struct tiling {
    lattice points;
    int edges;   /* tiles along an edge of the cell */
    int spacing; /* lattice steps along an edge of a tile: 2 where there are middle nodes */
    int set_count;
    tile_set sets[MOST_TILE_SETS]; /* those of the whole cell come first */
} tiling;

strata_status tiling_create(pool *memory, int dimension, int edges, int spacing, tiling *tiles);

/* The tile that holds a point of the cell: its shape and origin, and the point's offset in it. */
void tiling_locate(const tiling *tiles, const double barycentric[MOST_CORNERS], tile_shape *shape,
                   spot_t *origin, double offset[3]);

#endif
