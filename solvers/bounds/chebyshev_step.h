/* The steps of Chebyshev smoothing of the fourth kind, for a scaled operator with no eigenvalue above
 * 1. See solvers/relaxation/chebyshev.c. */
#ifndef SOLVERS_BOUNDS_CHEBYSHEV_STEP_H
#define SOLVERS_BOUNDS_CHEBYSHEV_STEP_H

#include "core/algebra/level.h"

/* Completes step k, from 0, whose x is iterate k and whose y is the iterate before. */
static inline level_step chebyshev_step(int k, level_step step)
{
    const double momentum = k > 0 ? (2.0 * k - 1) / (2 * k + 3) : 0;
    step.keep = -momentum;
    step.advance = 1 + momentum;
    step.weight = (8.0 * k + 4) / (2 * k + 3);
    return step;
}

#endif
