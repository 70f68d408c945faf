/* Steps that change only the last digits of a field: carries what they would lose, and tells a
 * change that round-off hides from a state of rest. */
#ifndef APPS_FRAMEWORK_TIME_FAINT_STEPS_H
#define APPS_FRAMEWORK_TIME_FAINT_STEPS_H

#include "apps/framework/time/drive.h"
#include "apps/framework/time/remainders.h"

typedef struct faint_field {
    double error;     /* the largest of any step */
    double excursion; /* the farthest that it has been from its start */
    bool has_moved;   /* some step was not faint */
} faint_field;

typedef struct faint_steps {
    pool *memory;
    step_system *system;
    const double *states[KEPT_STATES];
    count_t planned, taken;
    bool is_resumed; /* the start is an earlier run's result */

    bool is_faint[MAX_FIELDS];  /* in the last step */
    bool is_driven[MAX_FIELDS]; /* away from equilibrium, in any faint step */
    faint_field fields[MAX_FIELDS];
    bool carries;

    /* From the first faint step on. */
    double *defect;
    drive driving;
    remainders lacking;
} faint_steps;

/* As step_system_steady_defect. */
strata_status faint_steps_steady_defect(faint_steps *self, const double *values, double *result);

/* Around each solve, as remainders_carry and remainders_keep. */
void faint_steps_before_solve(faint_steps *self, const past_state past[2], double *rhs);
strata_status faint_steps_after_solve(faint_steps *self, const double *start,
                                      const double *solution, double rate_lag);

/* After each step, with the accuracy of its last solve and of the run. A step that has lost digits
 * which can be carried must be taken again. */
strata_status faint_steps_review(faint_steps *self, const double *start, const double *solution,
                                 const accuracy *step, const accuracy *total, bool *must_repeat);

/* The run's accuracy, in which a field with only faint steps is judged by its net change. */
accuracy faint_steps_judge(const faint_steps *self, const accuracy *total);

#endif
