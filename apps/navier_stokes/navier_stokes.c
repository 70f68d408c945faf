/* The Stokes equations with (v . grad) v. */
#include "apps/navier_stokes/navier_stokes.h"

#include "apps/stokes/stokes.h"

#include <stddef.h>

/* The carrying velocity is the state's, so Picard's method holds it and solves Oseen's equations.
 */
static strata_status carry(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *wind = strata_batch_state(batch, STOKES_VELOCITY, STRATA_VALUE);
    const double *grad_v = strata_batch_in(batch, STOKES_VELOCITY, STRATA_GRADIENT);
    double *times_w = strata_batch_out(batch, STOKES_VELOCITY, STRATA_VALUE);
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++)
            for (int q = 0; q < n; q++)
                times_w[i * n + q] += wind[j * n + q] * grad_v[(i * d + j) * n + q];
    return STRATA_OK;
}

strata_status navier_stokes_declare(strata_form *form)
{
    stokes_declare(form);
    strata_form_add_cell_term(form, STRATA_QUASILINEAR, STRATA_EVERYWHERE, carry, NULL);
    return navier_stokes_stabilize(form);
}
