/* The solver on a coarsest level, and whether a factorization can be afforded. */
#ifndef SOLVERS_MULTIGRID_COARSE_H
#define SOLVERS_MULTIGRID_COARSE_H

#include "solvers/direct/factor.h"
#include "solvers/method.h"

/* How many unknowns a cut through the level's matrix graph meets: about 1, n^(1/2) or n^(2/3) for a
 * mesh in one, two or three dimensions. The factors have dense blocks of that size. It is infinite
 * on a level that is spread, and too large to gather. */
strata_status level_front(level *system, double *front);

/* Collective: what a factorization of a level with a finite front would take. */
strata_status level_factor_cost(level *system, factor_cost *cost);

/* Whether a factorization takes at most `effort` times the work that still counts as cheap. */
bool factorization_is_within(double effort, count_t unknowns, double front);

/* solver_nest for a coarsest level. With no fallback given it solves exactly: by `direct`, or by a
 * Krylov method with AMG where a factorization is not cheap. */
strata_status coarse_solver_nest(solver *self, nesting how, solver **coarse);

/* The YAML of the default solver on a coarsest linear level that keeps changing, with bounds or
 * without. */
strata_status coarsest_default(level *coarsest, const char **yaml);

#endif
