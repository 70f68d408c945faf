/* Where a run with time steps stands. */
#ifndef FEM_CHECKPOINT_CLOCK_H
#define FEM_CHECKPOINT_CLOCK_H

#include "core/base/types.h"

/* Step n ends at origin + (n - origin_steps) step, so no round-off builds up. */
typedef struct step_clock {
    double time, step;
    count_t steps; /* taken so far, by earlier runs too */
    double origin; /* since when steps have had this size */
    count_t origin_steps;
} step_clock;

#endif
