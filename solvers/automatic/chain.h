/* Strata's own choice of a solver: a fallback chain of trees, from the fastest to the sturdiest. */
#ifndef SOLVERS_AUTOMATIC_CHAIN_H
#define SOLVERS_AUTOMATIC_CHAIN_H

#include "solvers/method.h"

enum {
    MAX_CANDIDATES = 14,
    SHORT_RESTART = 8,
    STOKES_RESTART = 6,
    CONVECTION_RESTART = 16,
    BLOCK_RESTART = 20,
    COUPLED_RESTART = 30,
    LONG_RESTART = 50
};

typedef struct candidate {
    const char *yaml;
    const char *name; /* in words, for the notice */
    int patience; /* the further iterations that the next candidate is worth; 0 if only a failure is
                   */
    bool is_tentative; /* moving on needs no notice: the next is the same method, or only a trial
                          can tell which of the two suits */
    bool is_final;     /* once it is set up, no other could do better */
} candidate;

typedef struct fallback_chain {
    int count; /* at least 1 */
    candidate candidates[MAX_CANDIDATES];
    double entries_per_row; /* about, of the assembled operator */
} fallback_chain;

/* Collective: whether thin cells, anisotropy or jumps would spoil a plain cycle on a linear level.
 */
bool fallback_chain_is_hard(level *system);

/* With `is_full`, the first candidate is full multigrid if the level has a hierarchy. One set-up is
 * to serve so many solves. */
strata_status fallback_chain_plan(pool *memory, level *system, bool is_full, double solves,
                                  fallback_chain *plan);

#endif
