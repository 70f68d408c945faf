/* Radiation to surroundings that are far larger than the body, by Stefan and Boltzmann's law:
 *
 *     diffusion du/dn = emissivity sigma (ambient^4 - u^4).
 *
 * With u |u|^3 for u^4 the loss rises with u everywhere, so there is one root, from any start. */
#include "apps/poisson/poisson.h"

#include <math.h>

static const double SIGMA = 5.670374419e-8; /* W / (m^2 K^4) */

static double fourth_power(double u)
{
    return u * u * u * fabs(u);
}

static strata_status radiate(strata_batch *batch, void *user)
{
    const radiation_ids *id = user;
    const double *emissivity = strata_batch_in(batch, id->emissivity, STRATA_VALUE);
    const double *ambient = strata_batch_in(batch, id->ambient, STRATA_VALUE);
    const double *u = strata_batch_in(batch, id->u, STRATA_VALUE);
    double *times_v = strata_batch_out(batch, id->u, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++)
        times_v[q] = emissivity[q] * SIGMA * (fourth_power(u[q]) - fourth_power(ambient[q]));
    return STRATA_OK;
}

static strata_status radiate_more(strata_batch *batch, void *user)
{
    const radiation_ids *id = user;
    const double *emissivity = strata_batch_in(batch, id->emissivity, STRATA_VALUE);
    const double *u = strata_batch_state(batch, id->u, STRATA_VALUE);
    const double *change = strata_batch_in(batch, id->u, STRATA_VALUE);
    double *times_v = strata_batch_out(batch, id->u, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++)
        times_v[q] = emissivity[q] * SIGMA * 4 * u[q] * u[q] * fabs(u[q]) * change[q];
    return STRATA_OK;
}

strata_status poisson_add_radiation(strata_form *form, radiation_ids *id)
{
    strata_form_add_boundary_coefficient(
        form, id->emissivity, "emissivity", STRATA_SCALAR, "0",
        "From 0 to 1. Radiates emissivity sigma (u^4 - ambient^4), in kelvin and SI units.");
    strata_form_require(form, id->emissivity, STRATA_NOT_NEGATIVE);
    strata_form_require_between(form, id->emissivity, -INFINITY, 1 + 1e-12);
    strata_form_add_facet_term(form, STRATA_NONLINEAR, id->emissivity, radiate, id);
    strata_form_add_jacobian(form, radiate_more);
    strata_form_require_in_term(form, id->u, -1, /* what a start at 0 K may undershoot by */
                                "a surface that radiates cannot be below 0 K: give all "
                                "temperatures in kelvin, and check the signs of the sources");
    return strata_form_require_in_term(form, id->ambient, 0,
                                       "with `emissivity`, temperatures are in kelvin");
}
