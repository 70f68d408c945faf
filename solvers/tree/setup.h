/* Setting up one solver of a tree, be it the root or nested. */
#ifndef SOLVERS_TREE_SETUP_H
#define SOLVERS_TREE_SETUP_H

#include "solvers/method.h"

/* Completes a solver that has its options, system and memory, and perhaps a parent and a work
 * vector. */
strata_status solver_setup(solver *self);

/* What outlasts the solvers that Strata chooses for the steps of another. */
typedef struct inner_choice {
    solver_choice remembered;
    bool is_quiet;     /* gives no notice of a tree that is given up */
    bool tests_errors; /* and not only the residual */
} inner_choice;

/* solver_create for such a solver, whose tree has no method and is not yet resolved. It takes no
 * start from coarser levels. The choice is borrowed, and kept up to date. */
strata_status solver_create_inner(pool *memory, node *tree, level *system, inner_choice *choice,
                                  solver **created);

#endif
