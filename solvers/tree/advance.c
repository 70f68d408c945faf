#include "solvers/tree/advance.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "solvers/hierarchy/nested_iteration.h"
#include "solvers/tree/setup.h"

#include <float.h>
#include <limits.h>

/* A level of the nested iteration is solved until its residual has fallen by this factor: from that
 * of the coarser solution, which is a discretization error, or from that of the zero start. */
static const double NESTED_REDUCTION = 0.05, COLD_REDUCTION = 1e-6;
enum { MAX_NESTED_STEPS = 10, MAX_COLD_STEPS = 100 };

static const double NUDGE = 1e-12, ROW_SUM_ROUND_OFF = 16 * DBL_EPSILON;

const option nested_iteration_options[] = {
    {"full", OPTION_BOOLEAN, "false",
     "Start from the solution on the next coarser level, found in the "
     "same way. A nonlinear problem "
     "with a start value of its own keeps that."},
    {NULL}};

/* For `full`: the method again on each coarser level, with the same options. */
typedef struct coarser_solvers {
    hierarchy chain;
    solver *solvers; /* by depth, from 1 */
    double *offer;   /* a start for the finest level */
} coarser_solvers;

strata_status advance_set_up(solver *self)
{
    self->is_linear = false;
    const bool is_full = option_boolean(self->options, "full") ||
                         option_is(self->options, "tolerance", "discretization");
    if (!is_full || self->system->levels_below == 0 || advance_is_on_coarser_level(self))
        return STRATA_OK;
    ALLOCATE(self->memory, self->coarser, 1);
    coarser_solvers *below = self->coarser;
    level *top = self->system;
    if (top->is_solid) /* P1 locks in bending */
        TRY(level_keeping_degree(top, &top));
    TRY(hierarchy_gather(self->memory, top, INT_MAX, false, &below->chain));
    ALLOCATE(self->memory, below->solvers, below->chain.count);
    ALLOCATE(self->memory, below->offer, self->system->size);
    for (int depth = 1; depth < below->chain.count; depth++) {
        below->solvers[depth] = (solver){.options = self->options,
                                         .system = below->chain.levels[depth].system,
                                         .memory = self->memory,
                                         .parent = self,
                                         .work = self->work,
                                         .tree = self->tree};
        TRY(solver_setup(&below->solvers[depth]));
    }
    return STRATA_OK;
}

static strata_status measure_at(solver *self, const double *rhs, double *x, double *norm)
{
    bounds_project(self->posed->box, self->system->size, x);
    TRY(inequality_find_diagonal(self->posed, x));
    TRY(inequality_defect(self->posed, rhs, x, self->residual));
    *norm = inequality_norm(self->posed, x, self->residual);
    return STRATA_OK;
}

/* Fixed values beside a start that does not fit them may leave the defect undefined, as where they
 * turn cells inside out. The norm is then that of the linearization in those values. */
static strata_status measure_unfit_start(solver *self, const double *rhs, double *x,
                                         bool is_from_zero, double *norm)
{
    level *system = self->system;
    if (isfinite(*norm) || !system->is_nonlinear || !self->method->recover)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *r, *change;
    ALLOCATE(scratch, r, system->size);
    ALLOCATE(scratch, change, system->size);
    const strata_status status = inequality_predict(
        self->posed, rhs, x, (loading){1, 0, is_from_zero}, FULL_LOADING, r, change);
    system->equation->set_loading(system, FULL_LOADING);
    TRY(status);
    vector_update(system->size, 1, change, 1, r);
    *norm = inequality_norm(self->posed, x, r);
    return STRATA_OK;
}

/* A start from the coarser level at which the equation is undefined is dropped. */
static strata_status measure_nested_start(solver *self, const double *rhs, double *x,
                                          bool *has_start, double *norm)
{
    TRY(measure_at(self, rhs, x, norm));
    if (*has_start && !isfinite(*norm)) {
        *has_start = false;
        vector_fill(self->system->size, 0, x);
        TRY(measure_at(self, rhs, x, norm));
    }
    return measure_unfit_start(self, rhs, x, true, norm);
}

static bool is_finite_somewhere(const double *bound, count_t size)
{
    for (count_t i = 0; bound && i < size; i++)
        if (isfinite(bound[i]))
            return true;
    return false;
}

/* If A maps the constants to zero, only a bound can hold against a net load. */
static strata_status check_support(solver *self, const double *rhs)
{
    const count_t size = self->system->size;
    const sharing *shared = &self->system->shared;
    double net = 0, gross = 0;
    for (owned_range own = {0}; sharing_next_owned(shared, size, &own);)
        for (count_t i = own.begin; i < own.end; i++) {
            net += rhs[i];
            gross += fabs(rhs[i]);
        }
    sharing_reduce(shared, RANKS_SUM, 1, &net);
    sharing_reduce(shared, RANKS_SUM, 1, &gross);
    const bound_pair box = self->posed->box;
    if (!(fabs(net) > sqrt(DBL_EPSILON) * gross) ||
        ranks_any(is_finite_somewhere(net > 0 ? box.upper : box.lower, size)))
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *image;
    ALLOCATE(scratch, image, size);
    vector_fill(size, 1, self->work);
    self->system->methods->step(
        self->system,
        &(level_step){image, self->work, .scale = self->posed->inverse_diagonal, .weight = 1});
    if (level_norm(self->system, image) >
        ROW_SUM_ROUND_OFF * sqrt((double)level_whole_size(self->system)))
        return STRATA_OK;
    return solver_break_down(self,
                             "there is no solution: the sources add up to %.3g, and neither a "
                             "fixed value nor %s bound holds against them",
                             net, net > 0 ? "an upper" : "a lower");
}

strata_status advance_begin(solver *self, const double *rhs, const double *baseline, double *x,
                            pass how, double *reference, double *norm)
{
    const level *system = self->system;
    double *base = how.from_zero && !baseline ? x : self->work;
    if (baseline)
        vector_copy(system->size, baseline, base);
    else
        vector_fill(system->size, 0, base);
    TRY(measure_at(self, rhs, base, reference));
    *norm = *reference;
    if (base != x)
        TRY(measure_at(self, rhs, x, norm));
    if (baseline && system->is_nonlinear && !isfinite(*norm)) {
        vector_copy(system->size, baseline, x);
        TRY(measure_at(self, rhs, x, norm));
    }
    TRY(measure_unfit_start(self, rhs, x, how.from_zero, norm));

    /* Zero may be a solution that the user does not want, or outside the equation's domain. */
    if (*reference == 0 || !isfinite(*reference))
        *reference = *norm;
    const bool may_float = !level_has_fixed(system) && system->has_bounds && system->is_symmetric &&
                           !system->is_nonlinear;
    return may_float && !self->parent ? check_support(self, rhs) : STRATA_OK;
}

static strata_status take_step(solver *self, const double *rhs, double *x, pass how, double *norm)
{
    strata_status status = STRATA_OK;
    if (self->method->improve) {
        status = self->method->improve(self, rhs, x);
        if (status == STRATA_SYSTEM_ERROR) /* perhaps on this rank alone */
            return status;
    } else {
        TRY(self->method->apply(self, rhs, x, (pass){.adjoint = how.adjoint}));
        TRY(inequality_defect(self->posed, rhs, x, self->residual));
    }
    *norm = inequality_norm(self->posed, x, self->residual);
    return status;
}

static strata_status settle(solver *self, const double *rhs, double *x, bool is_cold, double *norm)
{
    const double goal = (is_cold ? COLD_REDUCTION : NESTED_REDUCTION) * *norm;
    for (int step = 0; step < (is_cold ? MAX_COLD_STEPS : MAX_NESTED_STEPS) && *norm > goal; step++)
        TRY(take_step(self, rhs, x, FROM_GIVEN, norm));
    return STRATA_OK;
}

static strata_status start_method(solver *self, const double *rhs, double *x, bool is_cold)
{
    return self->method->start ? self->method->start(self, rhs, x, is_cold) : STRATA_OK;
}

/* A tree that the user named goes by continuation on the coarser levels only if it says so. */
static bool may_recover(const solver *self)
{
    const solver_choice *series = solver_remembered_choice(self->parent);
    return self->method->recover && self->system->is_nonlinear &&
           !(series && series->omits_continuation) &&
           (solver_is_automatic(self) || node_find(self->options, "continuation"));
}

/* A level on which the method fails gives no start: a coarse mesh may lack a solution that the fine
 * one has. */
static strata_status solve_level(void *context, int depth, const double *rhs, double *x,
                                 bool *has_start)
{
    solver *self = &((coarser_solvers *)context)->solvers[depth];
    double norm;
    TRY(measure_nested_start(self, rhs, x, has_start, &norm));
    const double first = norm;
    strata_status status = start_method(self, rhs, x, !*has_start);
    if (status == STRATA_OK)
        status = settle(self, rhs, x, !*has_start, &norm);
    *has_start = isfinite(norm) && (status == STRATA_OK || norm < NESTED_REDUCTION * first);
    if (!*has_start && status == STRATA_NOT_CONVERGED && may_recover(self)) {
        status = self->method->recover(self, rhs, NULL, x);
        *has_start = status == STRATA_OK;
    }
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

static strata_status solve_coarser_levels(solver *self, const double *rhs, double *x,
                                          bool *is_found)
{
    const nested_iteration nested = {&self->coarser->chain, solve_level, self->coarser,
                                     .work = self->work};
    return nested_iteration_start(&nested, rhs, x, is_found);
}

/* A linear problem has one solution, so of two starts the one of lower energy will do. */
static strata_status offer_coarse_start(solver *self, const double *rhs, double *x, double *norm)
{
    const count_t size = self->system->size;
    double *offer = self->coarser->offer, *r = self->work;
    bool is_found;
    TRY(solve_coarser_levels(self, rhs, offer, &is_found));
    bounds_project(self->posed->box, size, offer);
    TRY(inequality_defect(self->posed, rhs, offer, r));
    vector_update(size, 1, self->residual, 1, r);
    if (!(level_dot(self->system, offer, r) > level_dot(self->system, x, r)))
        return STRATA_OK;
    vector_copy(size, offer, x);
    return measure_at(self, rhs, x, norm);
}

strata_status advance_step(solver *self, const double *rhs, double *x, pass how, bool is_first,
                           double *norm)
{
    if (!is_first)
        return take_step(self, rhs, x, how, norm);
    bool is_found = false;
    if (self->coarser && how.from_zero) {
        TRY(solve_coarser_levels(self, rhs, x, &is_found));
        TRY(measure_nested_start(self, rhs, x, &is_found, norm));
    } else if (self->coarser && !self->system->is_nonlinear) {
        TRY(offer_coarse_start(self, rhs, x, norm));
    }
    TRY(start_method(self, rhs, x, how.from_zero && !is_found));
    if (!self->parent && option_is(self->options, "tolerance", "discretization"))
        return settle(self, rhs, x, !is_found, norm);
    return take_step(self, rhs, x, how, norm);
}

/* With random signs nothing cancels in J times the nudge. */
strata_status advance_sensitivity(solver *self, const double *x, double *norm)
{
    SCRATCH_POOL(scratch);
    const count_t size = self->system->size;
    double *nudged = self->work, *change;
    ALLOCATE(scratch, change, size);
    for (count_t i = 0; i < size; i++)
        nudged[i] = x[i] * (random_at((uint64_t)i) < 0.5 ? 1 - NUDGE : 1 + NUDGE);
    sharing_combine(&self->system->shared, INTERFACE_OWNERS, nudged);
    TRY(inequality_defect(self->posed, NULL, nudged, change));
    TRY(inequality_defect(self->posed, NULL, x, self->work));
    vector_update(size, -1, self->work, 1, change);
    *norm = inequality_defect_norm(self->posed, change) / NUDGE;
    return STRATA_OK;
}
