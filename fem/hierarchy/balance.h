/* Where constants are in the null space, a right-hand side must sum to zero: sources against
 * boundary fluxes, or in a closed flow the inflow against the outflow. On a body that is free to
 * turn, its moment must be zero too. */
#ifndef FEM_HIERARCHY_BALANCE_H
#define FEM_HIERARCHY_BALANCE_H

#include "fem/hierarchy/fe_level.h"

/* Refuses, with the amount, a sum that is larger than the error of interpolation and quadrature. */
strata_status balance_check(const fe_level *self, const double *rhs);

#endif
