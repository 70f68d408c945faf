/* Poisson's equation without convection, where lower < u < upper. */
#include "apps/obstacle/obstacle.h"

#include "apps/poisson/poisson.h"

enum { LOWER = POISSON_IDS, UPPER };

strata_status obstacle_declare(strata_form *form)
{
    poisson_declare_symmetric(form);
    strata_form_add_coefficient(form, LOWER, "lower", STRATA_SCALAR, NULL,
                                "The obstacle below u, if any.");
    strata_form_add_coefficient(form, UPPER, "upper", STRATA_SCALAR, NULL,
                                "The obstacle above u, if any.");
    return strata_form_add_bounds(form, LOWER, UPPER);
}
