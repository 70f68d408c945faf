/* A straight cell as one point of a walk: its centroid, with each field's mean as the state. That
 * integrates exactly what is affine in the position and the fields' values, at a cost of one
 * product a node. */
#ifndef FEM_INTEGRATE_CENTROID_H
#define FEM_INTEGRATE_CENTROID_H

#include "fem/integrate/walk.h"

typedef struct centroid_rule centroid_rule;

/* `points` must be exact for the space's own degree. */
strata_status centroid_rule_create(pool *memory, const space *of, const rule *points,
                                   const centroid_rule **created);

/* Whether that is all that an affine quantity with those variables needs. */
bool centroid_rule_serves(variable_set uses);

/* After walk_start on the cells: makes that point the block, and loads the values in `uses`. */
void walk_to_centroid(walk *self, const centroid_rule *means, const lanes *cubes,
                      variable_set uses);

#endif
