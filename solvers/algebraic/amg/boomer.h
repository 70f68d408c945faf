/* Algebraic multigrid on a level that is spread over ranks: hypre's BoomerAMG. */
#ifndef SOLVERS_ALGEBRAIC_AMG_BOOMER_H
#define SOLVERS_ALGEBRAIC_AMG_BOOMER_H

#include "solvers/method.h"

typedef struct boomer boomer;

/* Collective, and so is releasing the solver's pool. It follows those options of the node that
 * BoomerAMG has too. */
strata_status boomer_create(solver *owner, boomer **created);

/* Collective: one cycle. */
strata_status boomer_apply(const boomer *self, const double *rhs, double *x, bool from_zero);

#endif
