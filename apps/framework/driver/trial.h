/* Finds the mistakes that only a set-up shows, such as a coefficient that is out of its range, on a
 * mesh that is small enough to cost little. */
#ifndef APPS_FRAMEWORK_DRIVER_TRIAL_H
#define APPS_FRAMEWORK_DRIVER_TRIAL_H

#include "apps/framework/driver/simulation.h"

/* The most refinements, up to the case's own, that give at most that many cells; or 0. */
int trial_refinements(const simulation *run, double max_cells);

/* Discretizes a prepared case with those refinements, and keeps nothing. If the case's own mesh is
 * that small, its solver is set up too. */
strata_status trial_set_up(const simulation *run, double max_cells);

#endif
