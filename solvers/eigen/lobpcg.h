/* The lowest eigenpairs of A x = theta M x on one level, by LOBPCG. */
#ifndef SOLVERS_EIGEN_LOBPCG_H
#define SOLVERS_EIGEN_LOBPCG_H

#include "solvers/eigen/block.h"
#include "solvers/solver.h"

/* Two symmetric operators on the same unknowns: A is positive definite, and M semidefinite. */
typedef struct pencil {
    level *stiffness, *mass;

    /* Takes from a vector of such a stiffness level what its constraints forbid. */
    void (*constrain)(const level *stiffness, double *x);
} pencil;

typedef struct lobpcg_task {
    pencil posed;
    solver *preconditioner; /* a root on the stiffness */
    int wanted, width;      /* the block has guard vectors after those that are wanted */
    double tolerance;       /* for the estimated relative error of each wanted theta */
    int max_iterations;
    double least_top;              /* gives up once the block's highest theta is below this */
    const solver_monitor *monitor; /* may be NULL */

    /* Unless NULL, vectors of the next coarser level to start from, and the transfer from there. */
    const block *start;
    transfer *link;
} lobpcg_task;

typedef struct eigenpairs {
    block vectors;         /* orthonormal in M */
    double *values;        /* rising */
    double top;            /* the highest theta of the block, guards included */
    solver_report outcome; /* its residuals are the largest of the estimated errors */
} eigenpairs;

/* The vectors that it needs for each column of the block. */
enum { LOBPCG_VECTORS = 5 };

/* Keeps the lowest `kept` pairs in the pool, or fewer if the pencil has no more finite ones. To
 * fall short of the tolerance is no failure: the outcome tells. */
strata_status lobpcg_run(pool *memory, const lobpcg_task *task, int kept, eigenpairs *found);

#endif
