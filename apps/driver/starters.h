/* The commented cases that `strata new` writes. */
#ifndef APPS_DRIVER_STARTERS_H
#define APPS_DRIVER_STARTERS_H

extern const char poisson_starter[], stokes_starter[], navier_stokes_starter[], obstacle_starter[],
    minimize_starter[];

#endif
