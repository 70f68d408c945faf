/* density u_tt . w, the mass of a solid's modes. */
#include "apps/elasticity/elasticity.h"

#include <stddef.h>

/* The displacement has the first id, and the density takes the last. */
enum { U = 0, DENSITY = STRATA_MOST_IDS - 1 };

static strata_status accelerate(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *density = strata_batch_in(batch, DENSITY, STRATA_VALUE);
    const double *u_tt = strata_batch_in(batch, U, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, U, STRATA_VALUE);
    for (int i = 0; i < d; i++)
        for (int q = 0; q < n; q++)
            times_w[i * n + q] = density[q] * u_tt[i * n + q];
    return STRATA_OK;
}

void elasticity_add_inertia(strata_form *form)
{
    strata_form_add_coefficient(form, DENSITY, "density", STRATA_SCALAR, "0",
                                "The mass of a unit of volume, for `modes`. It adds no weight.");
    strata_form_require(form, DENSITY, STRATA_NOT_NEGATIVE);
    strata_form_add_cell_term(form, STRATA_RATE, DENSITY, accelerate, NULL);
    strata_form_use_inertia(form);
}
