/* The elasticity app: small deformations of an isotropic solid. */
#ifndef APPS_ELASTICITY_ELASTICITY_H
#define APPS_ELASTICITY_ELASTICITY_H

#include <strata/form.h>

strata_status elasticity_declare(strata_form *form);

/* The part of that which adds the strains and the stresses. */
void elasticity_derive(strata_form *form);

/* The part which adds the density and its term. */
void elasticity_add_inertia(strata_form *form);

/* The equation in one line, and a commented case to start from. */
extern const char elasticity_equation[], elasticity_starter[];

#endif
