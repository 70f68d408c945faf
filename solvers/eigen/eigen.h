/* The lowest eigenpairs of a pencil with a hierarchy, as the rest of Strata sees them. */
#ifndef SOLVERS_EIGEN_EIGEN_H
#define SOLVERS_EIGEN_EIGEN_H

#include "solvers/eigen/lobpcg.h"

typedef struct eigen_request {
    pencil posed;
    int wanted;
    const node *tree; /* resolved, with a tolerance. It gives the preconditioner and the limits */
    double least_top; /* see lobpcg_task */
    const solver_monitor *monitor;
} eigen_request;

/* How many vectors it takes to find so many pairs of a problem with so many components. */
int eigen_count_vectors(int wanted, int components);

/* As lobpcg_run, for the wanted pairs. The tree that ran is copied to the pool. */
strata_status eigen_solve(pool *memory, const eigen_request *request, eigenpairs *found,
                          node **tree_that_ran);

#endif
