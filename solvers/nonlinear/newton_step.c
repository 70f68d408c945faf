/* One step of Newton's or Picard's method: J v = r, and x += a v. With bounds, the linear problem
 * has them too, so the step ends within them. */
#include "solvers/nonlinear/newton.h"

#include "core/algebra/diagonal_shift.h"
#include "core/algebra/extent.h"
#include "core/algebra/vector.h"
#include "solvers/nonlinear/floating.h"
#include "solvers/tree/iteration.h"
#include "solvers/tree/stopping.h"

static const double LOOSEST_FORCING = 1e-2, TIGHTEST_FORCING = 1e-6;
static const double UNIFORM = 1e-6; /* of a field's size: a step under it is small in any case */
static const double SPENT = 1e-9;   /* of a residual, over the terms of a row */
static const double LEAST_INERTIA = 0.1; /* of a row, over the mean */
static const double SHIFT = 1e-3;        /* of a degenerate Jacobian, over its mean diagonal */

/* Eisenstat and Walker's second choice keeps the convergence quadratic, and the last step need do
 * no more than reach the tolerance. */
static double forcing(const solver *base, step_kind kind, double norm)
{
    const newton *self = base->data;
    if (kind == STEP_TANGENT)
        return TIGHTEST_FORCING;
    const double rate = self->last_norm > 0 ? norm / self->last_norm : 0.03;
    const iteration *run = base->iteration;
    const double enough = run->is_refining ? 0 : 0.2 * run->target / norm;
    const double wanted = kind == STEP_NEWTON ? fmax(rate * rate, enough) : 1;
    return fmax(TIGHTEST_FORCING, fmin(wanted, LOOSEST_FORCING));
}

static strata_status shift_operator(pool *memory, level **linear)
{
    const count_t size = (*linear)->size;
    double *shift;
    ALLOCATE(memory, shift, size);
    TRY(level_diagonal(*linear, shift));
    const double mean = level_norm(*linear, shift) / sqrt((double)level_whole_size(*linear));
    vector_fill(size, mean > 0 ? SHIFT * mean : 1, shift);
    TRY(level_with_shift(memory, *linear, shift, linear));
    (*linear)->levels_below = 0; /* shifts are coarsened by the diagonal, which may be zero */
    return STRATA_OK;
}

/* Row sums make the pseudo-time local, and free of the fields' units. Only their proportions count,
 * since a degenerate Jacobian grows by many orders from step to step. */
static strata_status add_inertia(newton *self, level **linear)
{
    const count_t size = (*linear)->size;
    double *inertia = self->inertia;
    TRY(level_absolute_row_sums(*linear, inertia));
    const double mean = level_norm(*linear, inertia) / sqrt((double)level_whole_size(*linear));
    if (!isfinite(mean))
        return STRATA_NOT_CONVERGED;
    self->stiffness = mean;
    if (self->rate == 0)
        self->rate = mean > 0 ? mean : 1;
    const double least = (*linear)->field_count == 1 ? LEAST_INERTIA : 0;
    for (count_t i = 0; i < size; i++)
        inertia[i] = self->rate * (inertia[i] > 0 && mean > 0 ? fmax(inertia[i] / mean, least) : 1);
    TRY(level_with_shift(self->inner.memory, *linear, inertia, linear));
    (*linear)->levels_below = 0;
    return STRATA_OK;
}

/* Coupled fields are judged by the size of their terms where the step ends. */
static strata_status weigh_fields(solver *base, level *linear, const double *x)
{
    SCRATCH_POOL(scratch);
    newton *self = base->data;
    double *end, *work;
    ALLOCATE(scratch, end, linear->size);
    ALLOCATE(scratch, work, linear->size);
    vector_copy(linear->size, x, end);
    vector_update(linear->size, 1, base->work, 1, end);
    extents_weigh_fields(linear, end, work, self->judged.weights);
    return STRATA_OK;
}

/* Whether the residual may be round-off, which cannot judge a step. */
static bool is_spent(const solver *base, const double *x, double norm)
{
    const newton *self = base->data;
    const iteration *run = base->iteration;
    if (level_couples_fields(base->system))
        return inequality_norm(&self->judged, x, base->residual) < SPENT;
    return run->is_refining && norm <= fmax(run->floor, run->tolerance * run->reference);
}

static strata_status solve_for_step(solver *base, step_kind kind, const double *rhs,
                                    const double *x)
{
    newton *self = base->data;
    level *system = base->system, *linear = system;
    pool *memory = self->inner.memory;
    const double norm = inequality_norm(base->posed, x, base->residual);
    const linearization how = kind == STEP_PICARD ? LINEARIZE_PICARD : LINEARIZE_NEWTON;
    if (system->is_nonlinear)
        TRY(system->equation->linearize(system, memory, x, how, &linear));
    TRY(inequality_take_diagonal(base->posed, linear));
    if (system->is_nonlinear)
        TRY(stopping_note_linearization(base, linear, kind != STEP_PICARD, x));
    if (kind == STEP_NEWTON && linear->constants.count > system->constants.count)
        TRY(floating_find_lift(base, &linear->constants, rhs, x, &self->is_lift));
    if (self->is_lift)
        return STRATA_OK;
    if (kind == STEP_SHIFTED)
        TRY(shift_operator(memory, &linear));
    if (kind == STEP_PSEUDO_TIME)
        TRY(add_inertia(self, &linear));
    if (system->has_bounds) {
        defect_bounds_measure(base->posed->box, system->size, x, self->room);
        TRY(level_with_bounds(memory, linear, defect_bounds_pair(self->room), &linear));
    }
    self->solves++;
    TRY(inner_set_up(&self->inner, linear, forcing(base, kind, norm)));
    TRY(inner_solve(&self->inner, base->residual, base->work));
    return level_couples_fields(system) ? weigh_fields(base, linear, x) : STRATA_OK;
}

strata_status newton_find_step(solver *base, step_kind kind, const double *rhs, const double *x,
                               bool *is_found)
{
    newton *self = base->data;
    self->is_lift = false;
    self->judged = *base->posed;
    const strata_status status = solve_for_step(base, kind, rhs, x);
    pool_release(self->inner.memory);
    *is_found = status == STRATA_OK;
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

/* A step that leads uphill has negative curvature, so its opposite leads down all the more. */
static strata_status search_along(solver *base, step_kind kind, line_step step, double norm,
                                  double *length)
{
    newton *self = base->data;
    const level *system = base->system;
    const bool minimizes = system->has_energy || system->is_hyperelastic;
    const bool turns = minimizes && level_dot(system, base->work, step.r) < 0;
    vector_update(system->size, turns ? -1 : 1, base->work, 1, step.x);
    bounds_project(base->posed->box, system->size, step.x);
    const bool is_downhill = minimizes || kind == STEP_PICARD;
    const line_test test = is_spent(base, step.x, norm) ? LINE_FINITE
                           : is_downhill                ? LINE_SLOPE
                                                        : LINE_RESIDUAL;
    TRY(line_search(&self->judged, test, step, length));
    if (!system->is_solid || kind != STEP_NEWTON || turns || *length == 1)
        return STRATA_OK;
    return watchdog_begin(&self->watch, base->posed, step, base->work, norm, length);
}

strata_status newton_take_step(solver *base, step_kind kind, const double *rhs, double *x,
                               double *length)
{
    newton *self = base->data;
    const count_t size = base->system->size;
    const double norm = inequality_norm(base->posed, x, base->residual);
    const line_step step = {rhs, self->origin, x, base->residual};
    bool is_found;
    vector_copy(size, x, self->origin);
    TRY(newton_find_step(base, kind, rhs, x, &is_found));
    *length = 0;
    if (self->watch.steps > 0)
        return watchdog_go_on(&self->watch, base->posed, step, is_found ? base->work : NULL,
                              length);
    if (!is_found)
        return STRATA_OK;
    if (!self->is_lift)
        return search_along(base, kind, step, norm, length);
    *length = 1;
    vector_update(size, 1, base->work, 1, x);
    return inequality_defect(base->posed, rhs, x, base->residual);
}

bool newton_changes_by_more(const level *system, const double *step, const double *x, double share)
{
    extent of_step[MAX_FIELDS], of_x[MAX_FIELDS];
    extents_find(system, step, of_step);
    extents_find(system, x, of_x);
    for (int f = 0; f < system->field_count - system->is_saddle_point; f++)
        if (extent_magnitude(&of_step[f]) > share * extent_width(&of_x[f]) &&
            extent_magnitude(&of_step[f]) > UNIFORM * extent_magnitude(&of_x[f]))
            return true;
    return false;
}
