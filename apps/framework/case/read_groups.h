/* The groups that a case chooses by position. */
#ifndef APPS_FRAMEWORK_CASE_READ_GROUPS_H
#define APPS_FRAMEWORK_CASE_READ_GROUPS_H

#include "core/options/node.h"
#include "fem/form/form.h"
#include "mesh/mesh.h"

/* If the case has mesh.groups, points `grid` to a mesh that has them too. The one that it pointed
 * to is borrowed, and not changed. A mesh with periodic sides has the case's groups already. */
strata_status read_groups(pool *memory, const node *root, const strata_form *form,
                          const mesh **grid);

#endif
