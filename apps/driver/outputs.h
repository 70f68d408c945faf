/* The case's `output`: checked before the solve, and written after it. */
#ifndef APPS_DRIVER_OUTPUTS_H
#define APPS_DRIVER_OUTPUTS_H

#include "apps/driver/contact.h"

typedef struct output_field {
    const char *name;
    bool is_vector;
    const quantity *of;
    int first; /* the component, if it is one of the solution's fields; else -1 */
} output_field;

typedef struct outputs {
    int file_count, field_count;
    const char **files;
    output_field *fields;
    int level; /* the refinements of the mesh that is written */
    bool is_raw;
    const char *report, *matrix, *rhs; /* NULL if not wanted */
} outputs;

/* Refuses a file that could not be written. */
strata_status outputs_read(model *problem, const node *root, outputs *wanted);

/* Writes the result files and the matrix. */
strata_status outputs_write(const outputs *wanted, const stage *system, const double *solution,
                            const contact *touching);

#endif
