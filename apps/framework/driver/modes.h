/* The lowest modes of a model: K x = lambda M x, with K its linear terms and M its rate terms. */
#ifndef APPS_FRAMEWORK_DRIVER_MODES_H
#define APPS_FRAMEWORK_DRIVER_MODES_H

#include "fem/hierarchy/fe_level.h"
#include "solvers/eigen/eigen.h"

typedef struct mode_set {
    /* After modes_pose. */
    const node *key; /* the case's `modes` */
    int wanted;
    fe_level *shifted, *mass; /* K + (lift + margin) M, and M */
    double lift;              /* makes up for negative eigenvalues */
    double margin;            /* keeps zero ones away from zero */
    double highest;           /* about the largest eigenvalue */
    pool *shifted_memory;

    /* After modes_solve. The values are those of K. */
    eigenpairs found;
    double *frequencies; /* in Hz; NULL unless the mass is an inertia */
} mode_set;

/* Makes the operators for a case with `modes`, and refuses those that have no such modes. */
strata_status modes_pose(pool *memory, const refinement *meshes, const node *root, mode_set *modes);

/* May replace `shifted`. With STRATA_NOT_CONVERGED there are results if there is a tree that ran.
 */
strata_status modes_solve(pool *memory, mode_set *modes, const node *tree,
                          const solver_monitor *monitor, node **tree_that_ran);

#endif
