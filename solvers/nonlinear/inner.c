#include "solvers/nonlinear/inner.h"

#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/tree/iteration.h"

enum { MAX_ITERATIONS = 200 };

const option inner_options[] = {
    {"linear", OPTION_ANY, NULL,
     "The solver of each step's linear problem. Like any nested method it is applied once, unless "
     "it has a `tolerance` or `iterations`. By default Strata chooses it and its tolerance."},
    {NULL}};

strata_status inner_create(solver *owner, inner_solver *self)
{
    *self = (inner_solver){.owner = owner, .choice.is_quiet = owner->parent != NULL};
    const solver_choice *series = solver_remembered_choice(owner);
    self->choice.remembered.candidate = series ? series->linear_candidate : NULL;
    return pool_create(owner->memory, &self->memory);
}

strata_status inner_set_up(inner_solver *self, level *system, double tolerance)
{
    TRY(solver_nest(self->owner,
                    (nesting){.key = "linear", .system = system, .memory = self->memory},
                    &self->child));
    if (self->child)
        return STRATA_OK;
    self->choice.tests_errors = self->owner->iteration->is_refining || level_couples_fields(system);
    char yaml[80];
    node *tree;
    text_format(yaml, sizeof yaml, "{tolerance: %.3g, max_iterations: %d}", tolerance,
                MAX_ITERATIONS);
    TRY(node_parse(self->memory, NULL, yaml, &tree));
    const strata_status status =
        solver_create_inner(self->memory, tree, system, &self->choice, &self->child);
    return status == STRATA_BAD_INPUT ? STRATA_NOT_CONVERGED : status;
}

strata_status inner_solve(inner_solver *self, const double *rhs, double *x)
{
    solver *child = self->child;
    if (child->parent) {
        TRY(solver_apply(child, rhs, x, FROM_ZERO));
        solver_note_inner(self->owner, MAX(child->iteration->count,
                                           child->iteration->is_fixed * child->iteration->limit));
        return STRATA_OK;
    }
    solver_report report;
    vector_fill(child->system->size, 0, x);
    const strata_status status = solver_solve(child, rhs, x, NULL, &report);
    if (status == STRATA_SYSTEM_ERROR)
        return status;
    solver_note_inner(self->owner, report.iterations);
    TRY(solver_note_linear(self->owner, child));
    solver_choice *series = solver_remembered_choice(self->owner);
    if (series)
        series->linear_candidate = self->choice.remembered.candidate;
    return status == STRATA_OK || report.has_gained ? STRATA_OK : STRATA_NOT_CONVERGED;
}
