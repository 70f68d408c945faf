/* What is known of a linear problem before any iteration, for the files that plan its solver. */
#ifndef SOLVERS_AUTOMATIC_PLANNER_H
#define SOLVERS_AUTOMATIC_PLANNER_H

#include "solvers/automatic/chain.h"

enum {
    MIXED = 100000, /* unknowns from which vectors leave the cache, so that single precision pays */
    HARD_PATIENCE = 150,
    THINNEST_IN_FLOATS = 120,
    OBLIQUE = 5 /* the oblique distortion from which coarse levels lock */
};

/* Options for a cycle of AMG that is threaded and in single precision. */
#define SINGLE_CYCLE(scaling, degree)                                                              \
    "precision: single, smoother: {method: chebyshev, scaling: " #scaling ", degree: " #degree "}"
#define AGGREGATION(degree)                                                                        \
    "{method: amg, coarsening: smoothed-aggregation, " SINGLE_CYCLE(l1, degree) "}"

#define UZAWA_SMOOTHING "pre: 3, post: 3, smoother: uzawa"

typedef struct planner {
    pool *memory;
    level *system; /* at the head of the hierarchy that the cycle is to have */
    fallback_chain *plan;
    int patience;
    double solves; /* that one set-up is to serve */

    /* What would spoil a plain cycle: thin cells or anisotropy; coarse levels that are too stiff,
     * in bending, near incompressibility or askew to an anisotropy; and jumps within coarse cells.
     */
    level_traits traits;
    bool is_stretched, locks, has_jumps;
    bool is_flat; /* mildly thin cells, for which a longer polynomial will do */

    /* The first level that is tiny, or whose coarser one would miss a jump, or else the coarsest:
     * the only one that planning assembles. */
    level *bottom;
    int levels;
    double front, bottom_entries_per_row;

    /* How many levels it takes to reach one whose factorization is cheap, and one at which it can
     * be afforded; 0 if there is none. */
    int cheap, affordable;
} planner;

static inline bool planner_is_hard(const planner *self)
{
    return self->is_stretched || self->locks || self->has_jumps;
}

static inline bool planner_is_spread(const planner *self)
{
    return sharing_is_spread(&self->system->shared);
}

static inline bool single_precision_pays(const level *system)
{
    return system->is_symmetric && system->is_matrix_free && system->methods->round &&
           level_whole_size(system) >= MIXED;
}

/* How many times the usual work oblique cells cost, whose clusters grow together. */
static inline double planner_oblique_factor(const planner *self)
{
    return MIN(MAX(self->traits.oblique_distortion / OBLIQUE, 1), 10);
}

/* On thin cells, one symmetric solve over a cheap bottom is sure to be quicker by multigrid. */
static inline bool planner_weighs_direct(const planner *self)
{
    return self->is_stretched && (self->cheap == 0 || !self->system->is_symmetric ||
                                  self->solves > 1 || planner_oblique_factor(self) > 1);
}

/* The `precision` of a cycle that is chosen for a hard problem. Clusters magnify the rounding of
 * the weights by the square of the distortion. */
static inline const char *planner_precision(const planner *self)
{
    return single_precision_pays(self->system) && self->traits.distortion < THINNEST_IN_FLOATS
               ? "single"
               : "double";
}

static inline candidate *planner_add(planner *self, const char *name, const char *yaml)
{
    candidate *added = &self->plan->candidates[self->plan->count++];
    *added = (candidate){yaml, name, self->patience};
    return added;
}

/* Collective: the levels down to the first whose factorization pays, beside an iteration with so
 * many smoothing steps in all; 0 if none does. With 1, a direct solver takes less than the
 * iteration. */
strata_status planner_count_levels(const planner *self, double steps, int *count);

/* The candidates for a problem without a constraint, and for one with. */
strata_status plan_elliptic(planner *self);
strata_status plan_flow(planner *self);

/* Whether the problem has coupled fields that one cycle can take together; and the candidates
 * that then come before those. */
bool planner_suits_coupled(const planner *self);
strata_status plan_coupled(planner *self);

/* The first of those, if the problem is hard or its cells are flat: a cycle that suits it, or a
 * factorization where that is predicted to take less. */
strata_status plan_hard_elliptic(planner *self, const char *outer, const char *bottom_solver);

/* Whether some level has streamline diffusion for convection that it does not resolve; and the
 * first candidate then, with that Krylov method outside. Collective. */
bool planner_is_convective(const planner *self);
strata_status plan_convective(planner *self, const char *outer);

/* Lets the last candidate give way soon, and with no notice, to the factorization after it. */
void planner_make_trial(planner *self);

#endif
