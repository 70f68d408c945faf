/* One field of a checkpoint on the checkpoint's own mesh, as a function of the position. */
#ifndef FEM_CHECKPOINT_STORED_FIELD_H
#define FEM_CHECKPOINT_STORED_FIELD_H

#include "core/expression/input_field.h"
#include "fem/checkpoint/order.h"
#include "mesh/cell_tree.h"

/* Every rank has the whole of it. */
typedef struct stored_field {
    const mesh *grid;
    const cell_tree *tree;
    node_order order;
    int level, degree, components;
    bool has_straight_micro_cells; /* even in curved cells, as they are if all fields are P1 */
    count_t nodes;
    const double *values; /* one component after the other, as they are listed */
} stored_field;

/* What a checkpoint has, as far as its header tells. */
typedef struct stored_contents {
    int dimension, field_count;
    const char *names[MAX_FIELDS];
    int components[MAX_FIELDS], degrees[MAX_FIELDS];
} stored_contents;

/* The messages of these two have no place. `field` counts among the contents. */
strata_status stored_contents_read(pool *memory, const char *path, stored_contents *contents);
strata_status stored_field_read(pool *memory, const char *path, int field,
                                const stored_field **read);

/* Gives an input the field's values and bounds. The field is borrowed. */
strata_status stored_field_serve(const stored_field *field, input_field *input);

#endif
