/* A better scaling for the smoother's steps, on the unknowns of a level's slivers. */
#ifndef SOLVERS_MIXED_SLIVER_STEP_H
#define SOLVERS_MIXED_SLIVER_STEP_H

#include "solvers/mixed/storey.h"

typedef struct sliver_step sliver_step;

/* NULL if the level has no slivers. */
strata_status sliver_step_create(pool *memory, const storey *here, sliver_step **created);

/* Before and after a step with the level's own scale. Both accept NULL. */
void sliver_step_prepare(sliver_step *self, const single_step *step);
void sliver_step_amend(sliver_step *self, const single_step *step);

#endif
