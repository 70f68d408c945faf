/* mesh.axisymmetric, and what a case may not say with it. */
#ifndef APPS_FRAMEWORK_CASE_READ_AXIS_H
#define APPS_FRAMEWORK_CASE_READ_AXIS_H

#include "fem/form/model.h"

/* Replaces the mesh, which has its periodic sides, by the axisymmetric one if the case asks for it.
 */
strata_status read_axis(pool *memory, const node *root, const mesh **grid);

/* Refuses the entries of `boundary` that can have no effect on the axis, and warns of those that
 * hold a field there. */
strata_status read_axis_check_conditions(const model *problem, const node *boundary);

#endif
