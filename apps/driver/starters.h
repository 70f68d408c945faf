/* The commented cases that `strata new` writes. */
#ifndef APPS_DRIVER_STARTERS_H
#define APPS_DRIVER_STARTERS_H

#include "apps/driver/app.h"

extern const char poisson_starter[], stokes_starter[], navier_stokes_starter[], obstacle_starter[],
    minimize_starter[], elasticity_starter[];

/* The app's starter or, if it has none, one with the fields and coefficients of its form. */
strata_status starter_of(pool *memory, const app *kind, const char **text);

#endif
