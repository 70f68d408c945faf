/* Interpolation: a scalar quantity at the nodes of one component. */
#ifndef FEM_SPACE_NODAL_H
#define FEM_SPACE_NODAL_H

#include "fem/space/space.h"

/* Sets a value for each node, on all threads. The quantity may not depend on
 * the fields. A value that is not finite is refused with its position. */
strata_status nodal_evaluate(const space *of, int component, const quantity *given, double time,
                             double *values);

/* The same at the nodes whose weight is positive, or with NULL at all. The others are not read. */
strata_status nodal_evaluate_where(const space *of, int component, const quantity *given,
                                   double time, const double *weights, double *values);

#endif
