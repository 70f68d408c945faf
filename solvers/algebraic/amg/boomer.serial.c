/* The build without MPI has no hypre, and spreads no level. */
#include "solvers/algebraic/amg/boomer.h"

static strata_status refuse(void)
{
    return REFUSE(NOWHERE, "BoomerAMG needs a Strata that was built with MPI");
}

strata_status boomer_create(solver *owner, boomer **created)
{
    (void)owner, (void)created;
    return refuse();
}

strata_status boomer_apply(const boomer *self, const double *rhs, double *x, bool from_zero)
{
    (void)self, (void)rhs, (void)x, (void)from_zero;
    return refuse();
}
