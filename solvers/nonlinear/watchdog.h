/* Whole Newton steps on trial, where a line search would cut them. */
#ifndef SOLVERS_NONLINEAR_WATCHDOG_H
#define SOLVERS_NONLINEAR_WATCHDOG_H

#include "solvers/nonlinear/line_search.h"

typedef struct watchdog {
    double *retreat;       /* the state that the line search had found; the owner allocates it */
    double length, energy; /* of that search, and at that state */
    double norm, size;     /* of the residual before the first whole step, and of that step */
    int steps;             /* taken on trial; 0 if no trial is running */
    int failures;          /* the trials that had to retreat */
    int pause;             /* the cut steps to go before the next trial */
} watchdog;

void watchdog_reset(watchdog *self);

/* After a search along `direction` has cut the step to `length`: moves step.x to the whole step and
 * sets `length` to 1, unless the defect is undefined there or trials have paused. */
strata_status watchdog_begin(watchdog *self, const inequality *posed, line_step step,
                             const double *direction, double norm, double *length);

/* In a trial: takes the whole of the next step, or retreats. NULL stands for a step that was not
 * found. */
strata_status watchdog_go_on(watchdog *self, const inequality *posed, line_step step,
                             const double *direction, double *length);

#endif
