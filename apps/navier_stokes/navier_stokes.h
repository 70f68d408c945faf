/* The Navier-Stokes app: incompressible flow with inertia. */
#ifndef APPS_NAVIER_STOKES_NAVIER_STOKES_H
#define APPS_NAVIER_STOKES_NAVIER_STOKES_H

#include <strata/form.h>

strata_status navier_stokes_declare(strata_form *form);

#endif
