/* Strata's own choice of a solver: a ladder of trees, from the fastest to the sturdiest. */
#ifndef SOLVERS_TREE_AUTOMATIC_H
#define SOLVERS_TREE_AUTOMATIC_H

#include "solvers/method.h"

enum {
    MOST_RUNGS = 8,
    SHORT_RESTART = 8,
    STOKES_RESTART = 6,
    CONVECTION_RESTART = 16,
    LONG_RESTART = 50
};

typedef struct rung {
    const char *yaml;
    const char *name; /* in words, for the notice */
    int patience; /* the further iterations that the next rung is worth; 0 if only a failure is */
    bool is_tentative; /* the next rung is the same method, so moving on needs no notice */
} rung;

typedef struct ladder {
    int count; /* at least 1 */
    rung rungs[MOST_RUNGS];
    double entries_per_row; /* about, of the assembled operator */
} ladder;

/* With `is_full`, the first rung is full multigrid if the level has a hierarchy. */
strata_status ladder_plan(pool *memory, level *system, bool is_full, ladder *plan);

#endif
