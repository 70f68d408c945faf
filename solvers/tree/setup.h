/* Setting up one solver of a tree, be it the root or nested. */
#ifndef SOLVERS_TREE_SETUP_H
#define SOLVERS_TREE_SETUP_H

#include "solvers/method.h"

/* Completes a solver that has its options, system and memory, and perhaps a parent and a work
 * vector. */
strata_status solver_setup(solver *self);

#endif
