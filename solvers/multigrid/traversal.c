/* The recursion of multigrid (Zhang, "Multilevel Iterative Methods", sections 6.1 and 6.2):
 *
 *   cycle(l):  smooth;  pose level l + 1;  cycle(l + 1) once or twice;  correct;  smooth
 *
 * Twice gives the W-cycle, and the F-cycle if the second is a V-cycle. The adjoint of a cycle takes
 * all of this in the opposite order. */
#include "solvers/multigrid/traversal.h"

#include <assert.h>

const option v_cycle_options[] = {CYCLE_OPTION("v"), PRE_OPTION("1"), {NULL}};

const option cycle_options[] = {
    {"post", OPTION_INTEGER, "1", "Smoothing steps after it, by the smoother's adjoint.", NULL, 0,
     1000},
    {"smoother", OPTION_ANY, NULL,
     "The solver on each level but the coarsest. By default chebyshev (jacobi if the operator is "
     "nonsymmetric, collective-jacobi if it also couples fields, vanka in a flow), and "
     "symmetric-gauss-seidel in amg. With bounds it must keep them: by default "
     "projected-gauss-seidel, and in tnnmg projected-chebyshev."},
    {"coarse", OPTION_ANY, NULL,
     "The solver of the coarsest level's linear problem. By default direct, or an iteration with "
     "amg if that level is large; tnnmg if it has bounds."},
    {"levels", OPTION_INTEGER, NULL, "The most levels to use; 2 is the two-grid method.", NULL, 1,
     MAX_CYCLE_LEVELS},
    {NULL}};

strata_status cycle_plan_read(const solver *self, const level *top, cycle_plan *plan)
{
    static const char *const shapes[] = {"v", "w", "f", "k", "amli"};
    const node *options = self->options;
    const int most = (int)option_integer(options, "levels");
    *plan = (cycle_plan){CYCLE_V, (int)option_integer(options, "pre"),
                         (int)option_integer(options, "post"),
                         MIN(most > 0 ? most : MAX_CYCLE_LEVELS, top->levels_below + 1)};
    for (int shape = 0; shape < LENGTH(shapes); shape++)
        if (option_is(options, "cycle", shapes[shape]))
            plan->shape = (cycle_shape)shape;
    if (plan->pre + plan->post == 0)
        return solver_refuse(self, "cannot converge without smoothing: pre and post are both 0");
    return STRATA_OK;
}

static strata_status visit(const traversal *self, int depth, cycle_shape shape, pass how);

static strata_status correct(const traversal *self, int depth, cycle_shape shape, bool adjoint)
{
    const pass first = {true, adjoint}, again = {false, adjoint};
    if (shape == CYCLE_V || depth == self->plan.levels - 1 || self->plan.is_visited_once[depth])
        return visit(self, depth, shape, first);
    if (shape == CYCLE_K || shape == CYCLE_AMLI)
        return self->hooks->accelerate(self->context, depth, first);
    const cycle_shape other = shape == CYCLE_F ? CYCLE_V : CYCLE_W;
    TRY(visit(self, depth, adjoint ? other : shape, first));
    return visit(self, depth, adjoint ? shape : other, again);
}

static strata_status visit(const traversal *self, int depth, cycle_shape shape, pass how)
{
    const cycle_plan *plan = &self->plan;
    assert(depth >= 0 && depth < plan->levels);
    if (depth == plan->levels - 1)
        return self->hooks->solve_coarsest(self->context, depth, how);
    TRY(self->hooks->descend(self->context, depth, how.adjoint ? plan->post : plan->pre,
                             how.from_zero));
    TRY(correct(self, depth + 1, shape, how.adjoint));
    return self->hooks->ascend(self->context, depth, how.adjoint ? plan->pre : plan->post);
}

strata_status traversal_visit(const traversal *self, int depth, pass how)
{
    return visit(self, depth, self->plan.shape, how);
}

strata_status traversal_correct(const traversal *self, int depth)
{
    return correct(self, depth, self->plan.shape, false);
}
