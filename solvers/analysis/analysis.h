/* What theory says of a solver tree on one system. */
#ifndef SOLVERS_ANALYSIS_ANALYSIS_H
#define SOLVERS_ANALYSIS_ANALYSIS_H

#include "solvers/analysis/two_grid.h"

/* When K and the optimal coarse space are computed: if the system is small, or always, so that a
 * large one is refused. Or the whole two-grid analysis is left out. */
typedef enum two_grid_wish { TWO_GRID_AUTO, TWO_GRID_DENSE, TWO_GRID_NONE } two_grid_wish;

typedef struct analysis {
    const node *tree;        /* as it was set up */
    const char *inverse;     /* the name of B, or NULL for the identity */
    spectrum_ends ends;      /* of B A */
    bool has_two_grid;       /* B is multigrid, and A is symmetric and no saddle point problem */
    int smoothing_steps;     /* on each side of the coarse correction */
    double norm, k, optimal; /* see two_grid.h; NaN if not computed */
} analysis;

/* B is the preconditioner of a Krylov root, and otherwise the root. One that is not a linear map is
 * refused. With STRATA_NOT_CONVERGED, `tree` is set if the rest holds the last estimates. */
strata_status analysis_run(pool *memory, const node *tree, level *system, two_grid_wish wish,
                           analysis *found);

#endif
