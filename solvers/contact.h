/* Where the solution of a problem with bounds touches them, and how hard. */
#ifndef SOLVERS_CONTACT_H
#define SOLVERS_CONTACT_H

#include "core/algebra/level.h"

/* With r the defect at x and D the diagonal, an unknown is in contact where x + inv(D) r is out of
 * bounds. `state` is -1 at the lower bound, 1 at the upper and else 0. `force` is what the bound
 * exerts: -r in contact, so positive at the lower bound, and else 0. x is as a solver leaves it,
 * with zeros at the fixed unknowns. */
strata_status contact_find(level *system, const double *rhs, const double *x, int8_t *state,
                           double *force);

#endif
