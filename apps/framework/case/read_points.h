/* `points`: sources and forces that act at single points. */
#ifndef APPS_FRAMEWORK_CASE_READ_POINTS_H
#define APPS_FRAMEWORK_CASE_READ_POINTS_H

#include "fem/form/model.h"

/* The map may be NULL. */
strata_status read_point_loads(model *problem, const node *points);

#endif
