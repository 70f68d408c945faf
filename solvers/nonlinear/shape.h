/* The options that the multilevel methods for bounds and nonlinear problems share. */
#ifndef SOLVERS_NONLINEAR_SHAPE_H
#define SOLVERS_NONLINEAR_SHAPE_H

#include "solvers/method.h"

/* cycle, pre, post, smoother, coarse and levels. */
extern const option shape_options[];

typedef enum shape_kind { SHAPE_V, SHAPE_W, SHAPE_F } shape_kind;

typedef struct cycle_plan {
    shape_kind shape;
    int pre, post;
    int levels; /* that the cycle works on, from self->system down */
} cycle_plan;

strata_status cycle_plan_read(const solver *self, cycle_plan *plan);

/* How often a cycle visits the level at that depth, for each visit of the one above. */
static inline int cycle_plan_visits(const cycle_plan *plan, shape_kind shape, int depth)
{
    return shape == SHAPE_V || depth == plan->levels - 1 ? 1 : 2;
}

/* The shape of visit 0 or 1. */
static inline shape_kind shape_of_visit(shape_kind shape, int visit)
{
    return shape == SHAPE_F && visit == 1 ? SHAPE_V : shape;
}

/* The YAML of the default solver on a coarsest linear level, with bounds or without. */
strata_status coarsest_default(level *coarsest, const char **yaml);

#endif
