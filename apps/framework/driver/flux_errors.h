/* The error of the fluxes and forces that a case measures. The solver holds its imbalance
 * against the sum of all fluxes, of which a measured one may be a very small part. */
#ifndef APPS_FRAMEWORK_DRIVER_FLUX_ERRORS_H
#define APPS_FRAMEWORK_DRIVER_FLUX_ERRORS_H

#include "apps/framework/driver/measures.h"
#include "core/algebra/accuracy.h"

/* All is borrowed. */
typedef struct measured_solve {
    measures *wanted;
    const fe_level *finest;
    const node *tree;
    const double *rhs, *x; /* as the solver has them */
    const accuracy *reached;
    const double *extra_load; /* of a time step, as for measure_flux */
} measured_solve;

/* Whether a steady solve may have left any with too few digits. It takes those measures ahead. */
strata_status flux_errors_may_matter(const measured_solve *solved, bool *may_matter);

/* The largest relative error, of those fluxes that can be told from zero. */
typedef struct flux_error {
    double relative;
    bool is_round_off;
} flux_error;

/* A linear problem takes one more solve for it, and two unless it is solved to round-off. */
strata_status flux_errors_estimate(const measured_solve *solved, bool is_at_round_off,
                                   flux_error *worst);

/* The largest relative error that the last digit of x makes after a time step. A flux counts the
 * time derivative, which has only the digits of one step's change. */
strata_status flux_errors_of_step(const measured_solve *solved, double *relative);

#endif
