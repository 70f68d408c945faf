/* The Stokes app: slow incompressible flow, with Taylor-Hood elements. */
#ifndef APPS_STOKES_STOKES_H
#define APPS_STOKES_STOKES_H

#include <strata/form.h>

/* Some of its ids, for forms that build on this one. Their own start at STOKES_IDS. */
enum {
    STOKES_VELOCITY,
    STOKES_PRESSURE,
    STOKES_VISCOSITY = 3,
    STOKES_REACTION,
    STOKES_PENALTY = 7,
    STOKES_IDS = 16
};

strata_status stokes_declare(strata_form *form);

/* The equation in one line, and a commented case to start from. */
extern const char stokes_equation[], stokes_starter[];

#endif
