/* The primal-dual active set method, which is Newton's for the complementarity residual
 * x - clamp(x + inv(D) r). A step puts x on the bound wherever that clamp acts, and solves A x = b
 * on the other nodes. Its own iterate may leave the bounds; it hands out a clamped copy. */
#include "core/algebra/diagonal_shift.h"
#include "core/algebra/vector.h"
#include "solvers/nonlinear/inner.h"
#include "solvers/tree/advance.h"

static const double INNER_TOLERANCE = 1e-3;

/* Most runs from a coarser level end within so many steps, and smoothing would only disturb them.
 */
enum { PLAIN_STEPS = 5 };

static const option options[] = {{"smoother", OPTION_ANY, NULL,
                                  "A solver that keeps the bounds, applied before each guess from "
                                  "the sixth on. With projected-chebyshev the "
                                  "contact set can shrink by several layers a step."},
                                 {NULL}};

typedef struct active_set {
    solver *smoother; /* may be NULL */
    inner_solver inner;
    bool is_current; /* the inner solver is set up for this shift */
    double *iterate, *shift;
    int steps;
} active_set;

/* Puts the nodes that the defect r would carry out of bounds on them, and freezes them. */
static void predict_contact(const inequality *posed, const double *r, active_set *self)
{
    for (count_t i = 0; i < posed->system->size; i++) {
        const int side = inequality_contact(posed, i, self->iterate[i], r[i]);
        const double shift = side != 0 ? INFINITY : 0;
        if (side != 0)
            self->iterate[i] = side < 0 ? bounds_lower(posed->box, i) : bounds_upper(posed->box, i);
        self->is_current = self->is_current && shift == self->shift[i];
        self->shift[i] = shift;
    }
    self->is_current = !ranks_any(!self->is_current);
}

static strata_status improve(solver *base, const double *rhs, double *x)
{
    active_set *self = base->data;
    level *system = base->system;
    double *r = base->residual;
    if (self->smoother && self->steps++ >= PLAIN_STEPS) {
        vector_copy(system->size, x, self->iterate);
        TRY(solver_apply(self->smoother, rhs, self->iterate, FROM_GIVEN));
    }
    level_residual(system, rhs, self->iterate, r);
    predict_contact(base->posed, r, self);
    if (!self->is_current) {
        level *truncated;
        pool_release(self->inner.memory);
        TRY(level_with_shift(self->inner.memory, system, self->shift, &truncated));
        TRY(inner_set_up(&self->inner, truncated, INNER_TOLERANCE));
        self->is_current = true;
    }
    level_residual(system, rhs, self->iterate, r);
    for (count_t i = 0; i < system->size; i++)
        r[i] = self->shift[i] > 0 ? 0 : r[i];
    const strata_status status = inner_solve(&self->inner, r, base->work);
    if (status == STRATA_OK) {
        vector_update(system->size, 1, base->work, 1, self->iterate);
        vector_copy(system->size, self->iterate, x);
        bounds_project(base->posed->box, system->size, x);
    }
    level_residual(system, rhs, x, r);
    return status;
}

static strata_status start(solver *base, const double *rhs, double *x, bool is_cold)
{
    (void)rhs, (void)is_cold;
    active_set *self = base->data;
    self->steps = 0;
    vector_copy(base->system->size, x, self->iterate);
    return STRATA_OK;
}

static strata_status setup(solver *base)
{
    active_set *self;
    ALLOCATE(base->memory, self, 1);
    base->data = self;
    ALLOCATE(base->memory, self->iterate, base->system->size);
    ALLOCATE(base->memory, self->shift, base->system->size);
    TRY(solver_nest(base, (nesting){"smoother", NULL, base->system, base->work}, &self->smoother));
    return inner_create(base, &self->inner);
}

const method active_set_method = {
    .about = {"active-set", "Bounds",
              "The primal-dual active set method: guess the contact set, and solve the linear "
              "problem on the other nodes.",
              "x = the bound where x + inv(D) r is beyond it; elsewhere solve A x = rhs",
              "For any linear solver, and for nonsymmetric operators. The contact set shrinks by "
              "one layer of nodes a step, so give it `full`.",
              OPTION_TABLES(inner_options, options, nested_iteration_options)},
    .takes_bounds = true,
    .needs_diagonal = true,
    .vectors = 20,
    .setup = setup,
    .start = start,
    .improve = improve,
};
