/* The rigid motions that a body's supports leave free, found on the given mesh. */
#ifndef FEM_HIERARCHY_ROTATIONS_H
#define FEM_HIERARCHY_ROTATIONS_H

#include "fem/hierarchy/fe_level.h"
#include "fem/hierarchy/rigid.h"

/* For each part of the mesh, the motions of the first field, a vector, that its fixed values, its
 * walls and its periodic sides admit. */
strata_status rotations_admitted(pool *memory, const fe_level *self, rigid_body **bodies);

#endif
