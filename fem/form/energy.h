/* The term of an energy density E(u, grad u), and its Jacobian, from E's exact derivatives. */
#ifndef FEM_FORM_ENERGY_H
#define FEM_FORM_ENERGY_H

#include <strata/form.h>

/* dE/du v + dE/d(grad u) . grad v */
strata_term energy_variation;
strata_term energy_hessian;

#endif
