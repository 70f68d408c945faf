/* Running solver trees that are given as YAML. */
#ifndef TESTS_SUPPORT_TREES_H
#define TESTS_SUPPORT_TREES_H

#include "solvers/solver.h"

typedef struct tree_run {
    strata_status status; /* of the first step that failed */
    solver *root;
    solver_report report;
    double *x;
} tree_run;

/* Resolves and sets up a tree, whose place in messages is "tree.yaml". */
strata_status tree_create(pool *memory, level *system, const char *yaml, solver **root);

/* Also solves from zero. The tree is given by a format. */
tree_run tree_solve(pool *memory, level *system, const double *rhs, const char *format, ...)
    PRINTF_LIKE(4);

/* The iterations of a tree that must converge on a seeded right-hand side. */
int tree_iterations(level *system, const char *yaml);

/* Seeded values that are zero at the fixed unknowns, and a right-hand side that has a solution. */
double *tree_random_vector(pool *memory, level *system, uint64_t seed);
double *tree_random_rhs(pool *memory, level *system);

/* |x - reference| / |reference| */
double relative_distance(count_t size, const double *x, const double *reference);

#endif
