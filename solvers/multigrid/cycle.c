/* The linear cycle (Zhang, "Multilevel Iterative Methods", section 6.1): after smoothing,
 * x += P e_c with A_c e_c = R (b - A x).
 *
 * In single precision it runs on the rounded levels of core/algebra/single.h, from zero, and only
 * ever corrects an x that stays in double precision. */
#include "solvers/multigrid/cycle_levels.h"

#include "core/algebra/single.h"
#include "core/algebra/vector.h"
#include "solvers/multigrid/coarse.h"

#include <assert.h>
#include <math.h>

/* A level is visited twice only while its visits cost at most this many times the finest level.
 * Meshes never come near; an algebraic hierarchy that shrinks slowly would cost 2^levels. */
enum { MAX_LEVEL_COST = 8 };

/* A float's rounding error weighs in the energy norm as the root of the condition number. Floats
 * will not do past this condition number, or this ratio of the largest row sum to the smallest. */
static const double MAX_CONDITION = 1e11, MAX_CONTRAST = 1e5;

const option linear_cycle_options[] = {
    {"cycle", OPTION_CHOICE, "v",
     "How the next coarser level is solved: by one cycle (v), two (w), an F- and then a V-cycle "
     "(f), two Krylov steps (k), or two cycles with a Chebyshev weight (amli).",
     "v|w|f|k|amli"},
    PRE_OPTION("1"),
    {"full", OPTION_BOOLEAN, "false",
     "Start from the coarsest level, with one cycle on each level on the way up."},
    {"precision", OPTION_CHOICE, NULL,
     "That of the cycle, double by default. With single it moves half the bytes, and the solution "
     "still has double precision. It is for the cycles v, w and f, and pays with the smoothers "
     "chebyshev, jacobi and uzawa. The cycle keeps doubles under oblique slip, if the rows differ "
     "in size by more than 1e5, or if the condition number is over about 1e11.",
     "double|single"},
    {NULL}};

static strata_status descend(void *context, int depth, int steps, bool from_zero)
{
    const cycle *self = context;
    cycle_level *here = &self->levels[depth], *coarse = here + 1;
    for (int i = 0; i < steps; i++)
        TRY(solver_apply(here->relaxer, here->rhs, here->x, (pass){from_zero && i == 0}));
    const bool is_zero = from_zero && steps == 0;
    if (is_zero)
        reals_zero(level_precision(here->system), here->system->size, here->x);
    else
        level_residual(here->system, here->rhs, here->x, here->work);
    transfer_restrict(here->link, is_zero ? here->rhs : here->work, coarse->own_rhs);
    if (!coarse->system->rounded)
        level_project_residual(coarse->system, coarse->own_rhs);
    coarse->rhs = coarse->own_rhs;
    coarse->x = coarse->own_x;
    return STRATA_OK;
}

static strata_status solve_coarsest(void *context, int depth, pass how)
{
    const cycle_level *here = &((const cycle *)context)->levels[depth];
    return solver_apply(here->relaxer, here->rhs, here->x, how);
}

static strata_status ascend(void *context, int depth, int steps)
{
    const cycle_level *here = &((const cycle *)context)->levels[depth];
    transfer_prolong(here->link, here[1].own_x, here->x);
    for (int i = 0; i < steps; i++)
        TRY(solver_apply(here->relaxer, here->rhs, here->x, (pass){.adjoint = true}));
    return STRATA_OK;
}

strata_status cycle_visit(const cycle *self, int depth, const void *rhs, void *x, pass how)
{
    self->levels[depth].rhs = rhs;
    self->levels[depth].x = x;
    return traversal_visit(&self->order, depth, how);
}

/* z = B r in single precision. To save memory, the right-hand side and the iterate are the two
 * halves of z itself. */
static strata_status visit_in_floats(cycle *self, int depth, const double *r, double *z,
                                     bool adjoint)
{
    assert(r != z);
    const level *single = self->levels[depth].system;
    float *rhs = (float *)z, *x = rhs + single->size;
    single_narrow_residual(single, r, &self->residual_exponent, rhs);
    const strata_status status = cycle_visit(self, depth, rhs, x, (pass){true, adjoint});
    single_widen_correction(single, self->residual_exponent, x, z);
    return status;
}

strata_status cycle_run(cycle *self, int depth, const double *rhs, double *x, pass how)
{
    if (!self->levels[depth].system->rounded)
        return cycle_visit(self, depth, rhs, x, how);
    if (how.from_zero)
        return visit_in_floats(self, depth, rhs, x, how.adjoint);
    level *exact = self->chain.levels[depth].system;
    level_residual(exact, rhs, x, self->owner->work);
    level_project_residual(exact, self->owner->work);
    TRY(visit_in_floats(self, depth, self->owner->work, self->change, how.adjoint));
    vector_update(exact->size, 1, self->change, 1, x);
    return STRATA_OK;
}

strata_status cycle_apply(solver *self, const double *rhs, double *x, pass how)
{
    cycle *data = self->data;
    if (data->is_full && how.from_zero && data->chain.count > 1)
        return cycle_run_full(data, rhs, x);
    return cycle_run(data, 0, rhs, x, how);
}

int cycle_levels(const solver *self)
{
    return ((const cycle *)self->data)->chain.count;
}

/* Set-up */

static strata_status take_exact_levels(pool *memory, cycle *self)
{
    for (int depth = 0; depth < self->chain.count; depth++) {
        const mg_level *given = &self->chain.levels[depth];
        cycle_level *here = &self->levels[depth];
        *here = (cycle_level){given->system, given->link, .own_rhs = given->rhs, .own_x = given->x,
                              .work = self->owner->work};
        if (depth > 0 && given->link)
            TRY(reals_allocate(memory, DOUBLE_PRECISION, given->system->size, &here->work));
    }
    return STRATA_OK;
}

static strata_status round_levels(pool *memory, cycle *self, bool *will_do)
{
    const mg_level *given = self->chain.levels;
    double factors[2] = {0, 0};
    const int last = self->chain.count - 1;
    *will_do = last > 0;
    for (int depth = 0; depth < last; depth++)
        *will_do =
            *will_do && given[depth].system->methods->round && given[depth].link->methods->round;
    for (int depth = 0; *will_do && depth <= last; depth++) {
        cycle_level *here = &self->levels[depth];
        level *exact = given[depth].system;
        TRY(reals_allocate(memory, SINGLE_PRECISION, exact->size, &here->work));
        TRY(depth < last ? level_round(exact, memory, factors, &here->system)
                         : single_level_create(memory, exact, factors, NULL, NULL, &here->system));
        if (depth == 0) {
            *will_do = single_contrast(here->system) <= MAX_CONTRAST;
            continue;
        }
        TRY(reals_allocate(memory, SINGLE_PRECISION, exact->size, &here->own_rhs));
        TRY(reals_allocate(memory, SINGLE_PRECISION, exact->size, &here->own_x));
        transfer *link = given[depth - 1].link;
        TRY(link->methods->round(link, memory, given[depth - 1].system, exact, &here[-1].link));
    }
    return STRATA_OK;
}

static strata_status nest_relaxers(pool *memory, cycle *self, const cycle_recipe *recipe)
{
    cycle_level *here = self->levels;
    for (; here < self->levels + self->chain.count - 1; here++)
        TRY(solver_nest(self->owner,
                        (nesting){"smoother", recipe->smoother, here->system, here->work, memory},
                        &here->relaxer));
    return coarse_solver_nest(self->owner,
                              (nesting){"coarse", recipe->coarse, here->system, .memory = memory},
                              &here->relaxer);
}

/* With d the diagonal of the coarsest level, d . inv(A) d / d . 1 is near the condition number of
 * inv(D) A, and each level above has four times that. A fine 1D mesh has a large one with no
 * contrast at all. */
static strata_status estimate_condition(const cycle *self, double *condition)
{
    const int last = self->chain.count - 1;
    const mg_level *exact = &self->chain.levels[last];
    const cycle_level *single = &self->levels[last];
    TRY(level_diagonal(exact->system, exact->rhs));
    vector_fill(exact->system->size, 1, exact->x);
    const double trace = level_dot(exact->system, exact->rhs, exact->x);
    level_project_residual(exact->system, exact->rhs);
    int exponent = 0;
    single_narrow_residual(single->system, exact->rhs, &exponent, single->own_rhs);
    TRY(solver_apply(single->relaxer, single->own_rhs, single->own_x, FROM_ZERO));
    single_widen_correction(single->system, exponent, single->own_x, exact->x);
    *condition = ldexp(level_dot(exact->system, exact->rhs, exact->x) / trace, 2 * last);
    return STRATA_OK;
}

static strata_status try_single_precision(cycle *self, const cycle_recipe *recipe, bool *will_do)
{
    pool *trial;
    TRY(pool_create(self->owner->memory, &trial));
    TRY(round_levels(trial, self, will_do));
    double condition = 0;
    if (*will_do)
        TRY(nest_relaxers(trial, self, recipe));
    if (*will_do && !recipe->top->is_saddle_point)
        TRY(estimate_condition(self, &condition));
    /* Clusters magnify what rounding makes of a smooth error, by the square of the distortion. */
    if (*will_do && option_is(self->levels->relaxer->options, "scaling", "clusters"))
        condition *= pow(level_find_traits(recipe->top).distortion, 2);
    *will_do = *will_do && condition <= MAX_CONDITION;
    if (!*will_do)
        pool_release(trial);
    return STRATA_OK;
}

static void limit_visits(cycle *self)
{
    const count_t finest = level_whole_size(self->owner->system);
    count_t visits = 1;
    for (int depth = 1; depth < self->chain.count; depth++) {
        const count_t cost = 2 * visits * level_whole_size(self->chain.levels[depth].system);
        self->order.plan.is_visited_once[depth] = cost > MAX_LEVEL_COST * finest;
        visits *= self->order.plan.is_visited_once[depth] ? 1 : 2;
    }
}

strata_status cycle_recipe_read(const solver *self, level *top, const char *smoother,
                                cycle_recipe *recipe)
{
    const bool is_single = option_is(self->options, "precision", "single");
    *recipe = (cycle_recipe){.top = top, is_single ? SINGLE_PRECISION : DOUBLE_PRECISION, smoother};
    TRY(cycle_plan_read(self, top, &recipe->plan));
    if (is_single && recipe->plan.shape >= CYCLE_K)
        return solver_refuse(self, "has the cycles k and amli in double precision only");
    return STRATA_OK;
}

strata_status cycle_setup(solver *self, const cycle_recipe *recipe)
{
    static const cycle_hooks hooks = {descend, solve_coarsest, ascend, cycle_accelerate};
    assert(recipe->top->size == self->system->size);
    const node *options = self->options;
    cycle *data;
    ALLOCATE(self->memory, data, 1);
    self->data = data;
    *data = (cycle){self, {&hooks, data, recipe->plan}};
    cycle_plan *plan = &data->order.plan;
    data->is_full =
        option_boolean(options, "full") || option_is(options, "tolerance", "discretization");
    TRY(hierarchy_gather(self->memory, recipe->top, plan->levels,
                         option_boolean(options, "galerkin"), &data->chain));
    ALLOCATE(self->memory, data->levels, plan->levels);
    ALLOCATE(self->memory, data->change, self->system->size);
    limit_visits(data);

    bool is_single = false;
    if (recipe->wanted == SINGLE_PRECISION)
        TRY(try_single_precision(data, recipe, &is_single));
    if (!is_single && recipe->wanted == SINGLE_PRECISION && plan->levels > 1)
        TRY(solver_correct_option(self, "precision", "double"));
    if (!is_single) {
        data->chain.count = plan->levels = recipe->falls_to_coarse ? 1 : plan->levels;
        TRY(take_exact_levels(self->memory, data));
        TRY(nest_relaxers(self->memory, data, recipe));
    }
    if (plan->shape >= CYCLE_K)
        TRY(cycle_set_up_acceleration(self->memory, data));

    /* An F-cycle differs from its adjoint only in the order of two visits: CG tolerates that. */
    const bool is_one_sided = plan->levels > 1 && (plan->pre != plan->post || data->is_full);
    self->is_symmetric = data->levels[plan->levels - 1].relaxer->is_symmetric && !is_one_sided;
    self->is_linear = self->is_linear && plan->shape != CYCLE_K;
    return STRATA_OK;
}
