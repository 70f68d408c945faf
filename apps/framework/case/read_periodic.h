/* The periodic sides of a case. */
#ifndef APPS_FRAMEWORK_CASE_READ_PERIODIC_H
#define APPS_FRAMEWORK_CASE_READ_PERIODIC_H

#include "core/options/node.h"
#include "fem/form/form.h"
#include "mesh/mesh.h"

/* Whether mesh.periodic, in the `mesh` map, is anything but absent, false or an empty list. */
bool read_periodic_is_wanted(const node *options);

/* Whether it is true, which asks for the mesh file's own pairs. */
bool read_periodic_is_from_file(const node *options);

/* If the case has periodic sides, points `grid` to a mesh that has them too, unless it has. The one
 * that it pointed to is borrowed, and not changed. */
strata_status read_periodic(pool *memory, const node *root, const strata_form *form,
                            const mesh **grid);

#endif
