/* The fields that result files have: the solution's, and the derived ones or the case's own. */
#ifndef APPS_FRAMEWORK_DRIVER_OUTPUT_FIELDS_H
#define APPS_FRAMEWORK_DRIVER_OUTPUT_FIELDS_H

#include "fem/form/model.h"

typedef struct output_field {
    const char *name;
    bool is_vector;
    const quantity *of;
    int first;          /* the component, if it is one of the solution's fields; else -1 */
    bool reads_results; /* then each region keeps its own values on an interface */
} output_field;

/* With `is_for_hdf5`, names that such a file cannot have are refused. */
strata_status output_fields_read(model *problem, const node *root, bool is_for_hdf5, int *count,
                                 output_field **fields);

/* "mode_1" for index 0, or "mode_1_u" if the problem has several fields. */
strata_status output_fields_name_mode(pool *memory, const model *problem, int index, int field,
                                      const char **name);

#endif
