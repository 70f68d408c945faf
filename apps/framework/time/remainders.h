/* The part of a step's change that u has no digits for, carried into the next steps. */
#ifndef APPS_FRAMEWORK_TIME_REMAINDERS_H
#define APPS_FRAMEWORK_TIME_REMAINDERS_H

#include "apps/framework/time/step_system.h"

enum { KEPT_STATES = 3 };

typedef struct remainders {
    step_system *system;

    /* The stepper's vectors, and the content that the state in each of them lacks. */
    const double *states[KEPT_STATES];
    double *contents[KEPT_STATES];

    /* Of the solve in progress: its explicit part with what was carried, and past - u_0. */
    double *given, *lead;
} remainders;

/* Whether the system's defect tells what a state lacks. */
bool remainders_suit(const step_system *system);

/* All contents start as zeros. The system and the states are borrowed. */
strata_status remainders_create(pool *memory, step_system *system,
                                const double *const states[KEPT_STATES], remainders *created);

void remainders_clear(remainders *self);

/* Before a solve: adds what the past lacks to the explicit part in `rhs`. */
void remainders_carry(remainders *self, const past_state past[2], double *rhs);

/* After it: keeps what the solution lacks in the marked fields. `drive` is -F(solution), and
 * `rate_lag` as in term_weights. */
strata_status remainders_keep(remainders *self, const double *start, const double *solution,
                              const double *drive, double rate_lag, const bool fields[MAX_FIELDS]);

/* About what the solution's values lack, in a linear problem: its content over M's diagonal. */
strata_status remainders_as_values(const remainders *self, const double *solution, double *values);

#endif
