/* Values that several parts of a case share: points, paths, groups and quantities. */
#ifndef APPS_FRAMEWORK_CASE_VALUES_H
#define APPS_FRAMEWORK_CASE_VALUES_H

#include "fem/form/model.h"

/* A list of `dimension` constant expressions; in 1D one will do. */
strata_status read_point(pool *memory, expression_scope *scope, const node *list, int dimension,
                         double x[3]);

/* A path, taken from the folder of the file that gave it. */
strata_status read_path(pool *memory, const node *text, const char **path);

/* `endings` is a list such as ".a, .b or .c". */
bool has_ending(const char *path, const char *endings);

/* Collective: the path of a file to write, which must be writable and have one of the endings. With
 * no `name` the path stays as it is. */
strata_status read_target(pool *memory, const node *name, const char *endings, const char **path);

/* The index of a group of those dimensions (a bit each), or WHOLE_BOUNDARY for `all`, unless the
 * mesh has a group of that very name. */
strata_status read_group(const mesh *grid, const char *name, place where, unsigned dimensions,
                         const char *kind, int *group);

/* The field that a map's `field` names, which is no pressure. Without that key it is the first of
 * those shapes (a bit each), with a warning if there are several. `use` is what the field is for.
 */
strata_status read_field_name(const model *problem, const node *item, const char *use,
                              unsigned shapes, int *field);

/* A quantity that may not depend on the fields. */
strata_status read_data(model *problem, const node *value, strata_shape shape,
                        const quantity **read);

/* A scalar, or a vector if it is a list. */
strata_status read_scalar_or_vector(model *problem, const node *value, const quantity **read);

/* Refuses a result that reads what only a facet has. */
strata_status check_in_cells(const quantity *read);

/* Gives a failure that has no place that of a node, and passes the status on. */
strata_status located(strata_status status, const node *at);

#endif
