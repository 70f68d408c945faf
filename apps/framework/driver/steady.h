/* The solve of a steady case, with the further ones that a sound answer may need. */
#ifndef APPS_FRAMEWORK_DRIVER_STEADY_H
#define APPS_FRAMEWORK_DRIVER_STEADY_H

#include "apps/framework/driver/simulation.h"

/* Makes the right-hand side, at the conductors' present values. */
strata_status steady_pose(const simulation *run);

/* From the start in run->solution, which is left without its fixed values. Sets the outcome, and
 * the tree that ran unless the solver broke down before its first step. */
strata_status steady_solve(simulation *run, const solver_monitor *monitor);

/* Copies what the outcome borrows from the solver, and its tree. */
strata_status simulation_keep_outcome(simulation *run, const solver *root);

#endif
