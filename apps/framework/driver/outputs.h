/* The case's `output`: checked before the solve, and written after it. */
#ifndef APPS_FRAMEWORK_DRIVER_OUTPUTS_H
#define APPS_FRAMEWORK_DRIVER_OUTPUTS_H

#include "apps/framework/driver/contact.h"
#include "apps/framework/driver/output_fields.h"
#include "fem/picture/picture.h"
#include "solvers/eigen/block.h"

typedef struct outputs {
    int file_count, field_count;
    const char **files;
    output_field *fields;
    int level; /* the refinements of the mesh that is written */
    bool is_raw;
    count_t every;                                            /* steps; 0 if it is not given */
    const char *report, *matrix, *rhs, *history, *checkpoint; /* NULL if not wanted */
} outputs;

/* What there is to write. */
typedef struct solved_state {
    const fe_level *system;
    const double *values;
    const contact *touching;
    block modes; /* none, unless the case has `modes` */
} solved_state;

/* Refuses a file that could not be written. */
strata_status outputs_read(model *problem, const node *root, outputs *wanted);

/* The fields that are wanted, and those of the contact and the modes, on the mesh of that many
 * refinements. */
strata_status outputs_show(pool *memory, const outputs *wanted, const solved_state *result,
                           int refine, picture_scene *shown);

/* The same on the mesh that suits a picture, whole on every rank, and with one value at each node.
 * The first leaves out the fields that read results, which only a page draws. */
strata_status outputs_show_picture(pool *memory, const outputs *wanted, const solved_state *result,
                                   picture_scene *shown);
strata_status outputs_show_page(pool *memory, const outputs *wanted, const solved_state *result,
                                picture_scene *shown);

/* Writes the matrix, and the result files that are no series. */
strata_status outputs_write(const outputs *wanted, const solved_state *result);

#endif
