/* The time stepping schemes. */
#ifndef APPS_FRAMEWORK_TIME_STEPPER_H
#define APPS_FRAMEWORK_TIME_STEPPER_H

#include "apps/framework/conductors/conductors.h"
#include "apps/framework/time/faint_steps.h"
#include "apps/framework/time/plan.h"
#include "apps/framework/time/step_system.h"
#include "apps/framework/time/switches.h"
#include "fem/checkpoint/checkpoint.h"

/* Between steps the system is posed at the clock's time, or just before it if the data switch
 * there, and weight (values - past) is the time derivative. Before the first step that is taken as
 * zero. */
typedef struct stepper {
    time_plan plan;
    step_clock clock;
    double start;                  /* the time at which this run began */
    count_t first_step, last_step; /* clock.steps then, and at the end */
    step_system system;
    time_switches switches;
    faint_steps faint;

    /* The vectors change places at each step. `previous` lies `last_size` before `values`; that is
     * 0 if there is none. */
    double *values, *previous, *next, *rhs;
    double last_size;

    const solver_monitor *monitor; /* may be NULL */
    solver_report outcome;         /* of the last solve */
    count_t iterations;            /* of all solves */
    accuracy reached;              /* likewise */
    bool needs_continuation;
    conductors *floating; /* NULL if there are none */
} stepper;

/* Takes the start's vectors over, and gives its values the boundary values of its time. Without
 * previous values the scheme starts afresh. */
strata_status stepper_create(pool *memory, const refinement *meshes, const node *tree,
                             const time_plan *plan, const checkpoint *start, stepper **created);

/* What another stepper needs to go on as this one would. The vectors are borrowed. */
checkpoint stepper_state(const stepper *self);

/* Takes one step, in parts if the data switch within it. If that fails, the clock and the values
 * stay as they were, but for what boundary values or bounds that jump at its start force. */
strata_status stepper_advance(stepper *self);

/* For a check in the place of a run: evaluates the data of the next step, and solves nothing. */
strata_status stepper_try_data(stepper *self);

static inline bool stepper_is_done(const stepper *self)
{
    return self->clock.steps == self->last_step;
}

#endif
