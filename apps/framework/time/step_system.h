/* The system of one implicit step, which every scheme is made of:
 *
 *     weight M (u - past) + F(u, time) = explicit part,
 *
 * where M stands for the form's rate terms and F for the others, loads included. The past is a sum
 * of earlier states u_k with shares a_k that add up to 1. If M depends on u, the first term is
 *
 *     weight (H(u) - sum of a_k H(u_k)),   with the enthalpy H = integral of M du,
 *
 * so that no latent heat is lost, however far a step goes. The level and the solver's set-up are
 * kept for as long as the operator and the bounds stay as they are. */
#ifndef APPS_FRAMEWORK_TIME_STEP_SYSTEM_H
#define APPS_FRAMEWORK_TIME_STEP_SYSTEM_H

#include "core/algebra/offsets.h"
#include "fem/hierarchy/fe_level.h"
#include "solvers/solver.h"

/* The offsets of a recent state, which serve until it has moved by its own range. */
typedef struct step_offsets {
    extent found_at[MAX_FIELDS];
    double *values, *of_rate; /* NULL if it has none; and weight M times them */
    leak_probe probe;
} step_offsets;

typedef struct step_system {
    const refinement *meshes;
    const node *tree;
    fe_level *posed;
    solver *root; /* NULL until a solve needs it */
    double weight;
    solver_choice choice;

    /* With an enthalpy, `past` is u_0, and `stored` the sum of a_k (H(u_k) - H(u_0)). Else the
     * first is the whole past, and the second NULL. */
    double *past, *stored;

    count_t setups; /* of the solver */
    double setup_seconds;

    /* What depends on t. */
    bool operator_moves, bounds_move, boundary_moves, load_moves, rate_moves;

    /* Of a linear problem: M, and the right-hand side for a past of zero. */
    cell_operator *rate;
    double *load;
    bool has_load;
    step_offsets offsets;

    double *work;
    pool *memory, *spare_memory, *injected_memory, *offsets_memory, *solver_memory;
} step_system;

/* The meshes and the resolved solver tree are borrowed. */
strata_status step_system_create(pool *memory, const refinement *meshes, const node *tree,
                                 double time, double weight, step_system *created);

/* Poses the system at another time, with another weight. */
strata_status step_system_move(step_system *self, double time, double weight);

typedef struct past_state {
    double share;
    const double *values; /* fixed unknowns too; not read if the share is 0 */
} past_state;

/* Sets the past, after a move. The first state is that at the start of the step. */
strata_status step_system_set_past(step_system *self, int count, const past_state *states);

/* Brings values within the bounds, and gives them the boundary values. */
strata_status step_system_constrain(step_system *self, double *values);

/* Clears the entries of a defect that push those values against a bound that they lie on. */
strata_status step_system_drop_contact(step_system *self, const double *values, double *defect);

/* result = -F(values, time) on the free unknowns, for values that are right at the fixed ones. */
strata_status step_system_steady_defect(step_system *self, const double *values, double *result);

/* Turns the explicit part into the right-hand side that a solver takes. */
strata_status step_system_complete_rhs(step_system *self, double *rhs);

/* Solves from the start in `values`, and leaves the solution there, with its fixed values. The
 * outcome is as solver_solve gives it, and lasts until the next move or solve. */
strata_status step_system_solve(step_system *self, const double *rhs, double *values,
                                const solver_monitor *monitor, solver_report *outcome);

/* Has the next solve set its solver up afresh, with the first choice of a fallback chain. */
void step_system_drop_solver(step_system *self);

/* M (to - from), or H(to) - H(from), on the free unknowns. It is right at least in the entities
 * that have one of the vertices `around`. */
strata_status step_system_content_change(step_system *self, const double *from, const double *to,
                                         const bool *around, double *change);

/* What measure_flux needs to count the time derivative. It lasts until the next call of any
 * function here. */
const double *step_system_extra_load(step_system *self);

#endif
