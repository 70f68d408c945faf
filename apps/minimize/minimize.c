/* The minimum of the integral of energy(x, u, grad u), where lower <= u <= upper. */
#include "apps/minimize/minimize.h"

#include <stddef.h>

enum { U, ENERGY, LOWER, UPPER };

strata_status minimize_declare(strata_form *form)
{
    strata_form_add_field(form, U, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_coefficient(form, ENERGY, "energy", STRATA_SCALAR, NULL,
                                "The energy density, in terms of u, dx(u), dy(u) and dz(u).");
    strata_form_add_coefficient(form, LOWER, "lower", STRATA_SCALAR, NULL,
                                "A lower bound on u, if any.");
    strata_form_add_coefficient(form, UPPER, "upper", STRATA_SCALAR, NULL,
                                "An upper bound on u, if any.");
    strata_form_add_energy(form, ENERGY);
    return strata_form_add_bounds(form, LOWER, UPPER);
}
