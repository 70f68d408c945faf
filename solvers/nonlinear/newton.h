/* The inside of Newton's method, for its steps and its continuations. */
#ifndef SOLVERS_NONLINEAR_NEWTON_H
#define SOLVERS_NONLINEAR_NEWTON_H

#include "solvers/nonlinear/inner.h"
#include "solvers/nonlinear/watchdog.h"

typedef enum step_kind {
    STEP_NEWTON,
    STEP_PICARD,
    STEP_SHIFTED,    /* Newton's, with a small diagonal added to a Jacobian that is degenerate */
    STEP_TANGENT,    /* the response to a change of the data, found accurately */
    STEP_PSEUDO_TIME /* Newton's, with `inertia` added to the diagonal */
} step_kind;

typedef enum continuation_kind { IN_LOAD = 1, IN_PSEUDO_TIME = 2 } continuation_kind;

typedef struct newton {
    inner_solver inner;
    defect_bounds room;
    inequality judged; /* the problem with the norm that judges a step */
    double *origin;
    watchdog watch;
    bool is_always_picard, is_picard;
    bool is_lift; /* the step is along constants that the Jacobian cannot see */
    bool is_first, is_cold;
    double last_norm, lowest_norm;
    int steps, idle_steps, solves;

    /* In pseudo-time: a step sets the inertia to `rate` times the Jacobian's absolute row sums over
     * their mean, the `stiffness`. A rate of 0 first becomes that mean. */
    double rate, stiffness, *inertia;

    unsigned allowed; /* a set of continuation_kind */
    unsigned used;    /* at the root: those that have run, on any level */
} newton;

/* Solves for the step from x that removes base->residual, and leaves it in base->work. A linear
 * solve that fails is no failure. */
strata_status newton_find_step(solver *base, step_kind kind, const double *rhs, const double *x,
                               bool *is_found);

/* Finds a step and searches along it. `length` is the share that was taken; with 0, x has stayed.
 */
strata_status newton_take_step(solver *base, step_kind kind, const double *rhs, double *x,
                               double *length);

/* Whether the step is over that share of the variation of x, in any field but a constraint. */
bool newton_changes_by_more(const level *system, const double *step, const double *x, double share);

#endif
