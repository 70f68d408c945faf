/* Setting up one solver of a tree, be it the root or nested. */
#ifndef SOLVERS_TREE_SETUP_H
#define SOLVERS_TREE_SETUP_H

#include "solvers/method.h"

/* Completes a solver that has its options, system and memory, and perhaps a parent and a work
 * vector. */
strata_status solver_setup(solver *self);

/* solver_create for a tree with no method, inside a step of another solver. Strata's choice starts
 * at that rung of its ladder, keeps it up to date, and takes no start from coarser levels. */
strata_status solver_create_inner(pool *memory, node *tree, level *system, int *kept_rung,
                                  solver **created);

#endif
