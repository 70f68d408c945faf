/* The fine mesh and the fields on it as arrays for a file, of which any stretch can be made on its
 * own. So writers stream them, on all threads, and the fine mesh is never stored. */
#ifndef FEM_OUTPUT_FINE_MESH_H
#define FEM_OUTPUT_FINE_MESH_H

#include "fem/output/sides.h"

typedef enum number_type { TYPE_UINT8, TYPE_INT32, TYPE_INT64, TYPE_FLOAT64 } number_type;

int number_type_size(number_type type);

typedef struct streamed_array streamed_array;

/* Writes the tuples first to first + count - 1. */
typedef void array_source(const streamed_array *array, count_t first, count_t count, void *tuples);

struct streamed_array {
    const char *name;
    number_type type;
    int width; /* numbers in a tuple */
    count_t tuples;
    array_source *fill;
    const void *data;
};

/* Values at all the points of a space's lattice. */
typedef struct point_field {
    const char *name;
    bool is_vector; /* it is written with three components */
    int components;
    const double *values[MAX_QUANTITY_COMPONENTS];
    const point_sides *sides; /* unless NULL, it has values at those copies too */
} point_field;

/* In VTK's terms: cells are positive, and quadratic for P2. `ends` has where each cell's points end
 * in `connectivity`, which has a tuple a cell. */
typedef struct fine_mesh {
    streamed_array points, connectivity, ends, types, regions;
    int field_count;
    streamed_array *fields;
    bool is_piece; /* this rank's, of a larger mesh */
    int named_count;
    const mesh_group **named; /* the groups of cells that have a name, one for each name */
} fine_mesh;

/* The space and the fields are borrowed. Fields that have sides must have the same. */
strata_status fine_mesh_create(pool *memory, const space *of, int field_count,
                               const point_field *fields, fine_mesh *created);

/* The first field of that width, or NULL. ParaView colours by the first scalar, and takes the first
 * vector for glyphs and streamlines. */
const char *fine_mesh_first_field(const fine_mesh *arrays, int width);

#endif
