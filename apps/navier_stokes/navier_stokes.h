/* The Navier-Stokes app: incompressible flow with inertia. */
#ifndef APPS_NAVIER_STOKES_NAVIER_STOKES_H
#define APPS_NAVIER_STOKES_NAVIER_STOKES_H

#include <strata/form.h>

strata_status navier_stokes_declare(strata_form *form);

/* The part of that which adds the key `stabilize`. */
strata_status navier_stokes_stabilize(strata_form *form);

/* The equation in one line, and a commented case to start from. */
extern const char navier_stokes_equation[], navier_stokes_starter[];

#endif
