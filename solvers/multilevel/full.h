/* Full multigrid: each level starts from the solution of the next coarser one. */
#ifndef SOLVERS_MULTILEVEL_FULL_H
#define SOLVERS_MULTILEVEL_FULL_H

#include "solvers/multilevel/hierarchy.h"

typedef struct full_multigrid full_multigrid;

/* For a solver that cycle_setup sets up on that hierarchy. It takes one cycle on each level, or
 * with `tolerance: discretization` as many as it needs to get below that level's error. */
strata_status full_multigrid_create(solver *owner, const hierarchy *chain,
                                    full_multigrid **created);

/* Does not read x. */
strata_status full_multigrid_run(const full_multigrid *self, const double *rhs, double *x);

#endif
