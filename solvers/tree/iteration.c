#include "solvers/tree/iteration.h"

#include "core/algebra/extent.h"
#include "core/algebra/single.h"
#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/tree/advance.h"

#include <float.h>
#include <math.h>

enum { MAX_LANCZOS_ROWS = 20000, MAX_STALLS = 3 };

/* A recurrence that has fallen by this factor no longer follows the true residual. */
static const double RECURRENCE_REACH = 1e-14;
static const double DIVERGED = 1e30;

/* A step is trusted to have left no less than this share of the error that it removed. */
static const double BEST_KRYLOV_RATE = 0.1, BEST_NEWTON_RATE = 1e-3, WORST_RATE = 0.99;

/* The floor is this many times eps |A| |x|. It excuses no relative residual above HIGHEST_FLOOR,
 * since the iterates of a singular system can grow until it would excuse any. The reference of a
 * time step, of a field in small units or of a slender beam may be below the floor: their errors
 * are estimated. */
static const double FLOOR_MULTIPLE = 8, HIGHEST_FLOOR = 1e-3;

strata_status iteration_create(solver *self)
{
    iteration *run;
    ALLOCATE(self->memory, run, 1);
    self->iteration = run;
    const node *options = self->options;
    const bool is_full = option_is(options, "tolerance", "discretization");
    run->is_fixed = is_full || node_find(options, "iterations") || !node_find(options, "tolerance");
    run->tolerance = run->is_fixed ? 0 : option_number(options, "tolerance");
    run->limit = (int)option_integer(options, run->is_fixed ? "iterations" : "max_iterations");
    run->limit = MAX(run->limit, 1);
    if (!self->parent) {
        ALLOCATE(self->memory, run->lanczos.diagonal, MIN(run->limit, MAX_LANCZOS_ROWS));
        ALLOCATE(self->memory, run->lanczos.coupling, MIN(run->limit, MAX_LANCZOS_ROWS));
    }
    return STRATA_OK;
}

void iteration_note_lanczos(solver *self, int index, double diagonal, double coupling)
{
    iteration *run = self->iteration;
    if (self->parent || index != run->count - run->first || index >= MAX_LANCZOS_ROWS)
        return;
    run->lanczos.diagonal[index] = diagonal;
    run->lanczos.coupling[index] = coupling;
    run->lanczos.size = index + 1;
}

void iteration_note_gain(solver *self, double gain)
{
    iteration *run = self->iteration;
    run->gains[run->count % LENGTH(run->gains)] = gain;
    run->has_gains = true;
}

strata_status solver_break_down(const solver *self, const char *format, ...)
{
    char cause[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (self->parent)
        return FAIL(STRATA_NOT_CONVERGED, "%s (\"%s\" of %s) did not converge: %s",
                    self->method->about.name, self->options->key, self->parent->method->about.name,
                    cause);
    return FAIL(STRATA_NOT_CONVERGED, "%s did not converge: %s", self->method->about.name, cause);
}

/* The norm of the true residual at x, or with NULL at zero. A Krylov method gets the residual. */
static strata_status measure(solver *self, const double *rhs, const double *x, double *norm)
{
    if (self->method->measure)
        return self->method->measure(self, rhs, x, norm);
    double *r = self->residual ? self->residual : self->work;
    if (x)
        level_residual(self->system, rhs, x, r);
    else
        vector_copy(self->system->size, rhs, r);
    level_project_residual(self->system, r);
    *norm = level_norm(self->system, r);
    return STRATA_OK;
}

strata_status iteration_measure(solver *self, const double *rhs, const double *x)
{
    if (!self->posed)
        return measure(self, rhs, x, &self->iteration->last);
    TRY(inequality_defect(self->posed, rhs, x, self->residual));
    self->iteration->last = inequality_norm(self->posed, x, self->residual);
    return STRATA_OK;
}

strata_status iteration_estimate_floor(solver *self, double *x)
{
    double norm;
    if (self->system->is_nonlinear) {
        TRY(advance_sensitivity(self, x, &norm));
    } else {
        level_apply_scattered(self->system, x, self->work);
        norm = level_norm(self->system, self->work);
    }
    self->iteration->floor = FLOOR_MULTIPLE * DBL_EPSILON * norm;
    return STRATA_OK;
}

/* A step that cut the residual by the factor q is taken to have left q / (1 - q) times itself. */
static void note_errors(iteration *run, double length, const double *direction, double rate)
{
    extent found[MAX_FIELDS];
    extents_find(run->noted_level, direction, found);
    rate = fmin(rate, WORST_RATE);
    for (int f = 0; f < run->noted_level->field_count; f++)
        run->noted_errors[f] = rate / (1 - rate) * fabs(length) * extent_magnitude(&found[f]);
    run->noted_count = run->count;
}

void iteration_note_step(solver *self, double length, const double *direction)
{
    iteration *run = self->iteration;
    if (!run->noted_level || run->last > run->target)
        return;
    const double *now = run->past->residuals + run->count;
    note_errors(run, length, direction, fmax(now[0] / now[-1], BEST_KRYLOV_RATE));
}

/* Asked only when progress has slowed. A slow stationary method asks at every step, so its estimate
 * is renewed only as the count doubles. */
static strata_status test_floor(solver *self, double *x, double norm, bool *is_at_floor)
{
    iteration *run = self->iteration;
    *is_at_floor = false;
    const bool may_be_high = run->baseline || run->trusts_any_floor ||
                             (run->noted_level && level_couples_fields(run->noted_level));
    if (norm > HIGHEST_FLOOR * run->reference && !may_be_high)
        return STRATA_OK;
    if (self->method->iterate || run->count >= 2 * run->floor_count) {
        TRY(iteration_estimate_floor(self, x));
        run->floor_count = run->count;
    }
    run->is_at_floor = *is_at_floor = norm <= run->floor;
    if (*is_at_floor && run->past)
        run->past->at_round_off = true;
    return STRATA_OK;
}

/* The logarithm of the factor by which each of the last steps has cut the error. The gains of a few
 * steps add up to about the squared error before them (Hestenes and Stiefel). */
static double recent_rate(const iteration *run)
{
    const double *now = run->past->residuals + run->count;
    if (!run->has_gains)
        return log(now[-RATE_WINDOW] / now[0]) / RATE_WINDOW;
    double earlier = 0, later = 0;
    for (int k = 1; k <= SETTLING; k++) {
        earlier += run->gains[(run->count - RATE_WINDOW - k) % LENGTH(run->gains)];
        later += run->gains[(run->count - k) % LENGTH(run->gains)];
    }
    return log(earlier / later) / (2 * RATE_WINDOW);
}

/* Whether the rate of the last iterations would take too long to reach the tolerance. */
static bool is_out_of_patience(const iteration *run)
{
    if (!run->patience || run->is_fixed || run->count - run->first < SETTLING + RATE_WINDOW)
        return false;
    const double *now = run->past->residuals + run->count;

    const double needed = log(now[0] / fmax(run->target / run->reference, DBL_EPSILON * now[0]));
    return needed > recent_rate(run) * run->patience;
}

static void count_step(iteration *run, double norm)
{
    run->count++;
    run->last = norm;
    history *past = run->past;
    if (!past)
        return;
    past->iterations = run->count;
    past->residuals[run->count] = norm / run->reference;
    if (past->monitor && past->monitor->iterated)
        past->monitor->iterated(past->monitor->user, run->count, norm / run->reference);
}

bool iteration_proceeds(solver *self, double norm)
{
    iteration *run = self->iteration;
    count_step(run, norm);
    return run->count < run->limit && norm > run->target && norm > RECURRENCE_REACH * run->start &&
           norm < DIVERGED * run->start && !is_out_of_patience(run);
}

strata_status iteration_step(solver *self, const void *rhs, void *x, pass how)
{
    const method *kind = self->method;
    if (self->posed && how.from_zero) {
        vector_fill(self->system->size, 0, x);
        bounds_project(self->posed->box, self->system->size, x);
    }
    if (kind->relax)
        return kind->relax(self, rhs, x, how);
    if (kind->apply)
        return kind->apply(self, rhs, x, how);
    if (how.from_zero)
        return kind->invert(self, rhs, x, how.adjoint);
    level_residual(self->system, rhs, x, self->work);
    TRY(kind->invert(self, self->work, self->correction, how.adjoint));
    vector_update(self->system->size, 1, self->correction, 1, x);
    return STRATA_OK;
}

/* The residual of a nonlinear problem says how good a step was only if it is of one field, or of a
 * flow, and is above its floor. */
static void note_nonlinear_step(solver *self, const double *x, double rate)
{
    iteration *run = self->iteration;
    const level *system = self->system;
    const bool is_telling = !level_couples_fields(system) && run->start > run->floor;
    vector_update(system->size, 1, x, -1, run->step);
    note_errors(run, 1, run->step, is_telling ? fmax(rate, BEST_NEWTON_RATE) : 0.5);
}

/* To find no better state is no failure if round-off is the reason. */
static strata_status advance_within_bounds(solver *self, const double *rhs, double *x, pass how,
                                           double *norm)
{
    iteration *run = self->iteration;
    const bool notes = run->noted_level && self->system->is_nonlinear;
    if (notes && !run->step)
        ALLOCATE(self->memory, run->step, self->system->size);
    if (notes)
        vector_copy(self->system->size, x, run->step);
    const strata_status status = advance_step(self, rhs, x, how, run->count == run->first, norm);
    count_step(run, *norm);
    if (notes && status == STRATA_OK)
        note_nonlinear_step(self, x, *norm / run->start);
    else if (notes && run->is_refining && run->noted_count == run->count - 1)
        run->noted_count++; /* it found no better state than the one noted */
    if (status != STRATA_NOT_CONVERGED)
        return status;
    bool is_at_floor;
    run->floor_count = 0;
    TRY(test_floor(self, x, *norm, &is_at_floor));
    return is_at_floor || *norm <= run->target ? STRATA_OK : status;
}

/* One step of a stationary method, or a Krylov method up to its next restart. Gives the true norm,
 * unless nothing will look at it. */
static strata_status advance(solver *self, const double *rhs, double *x, pass how, double *norm)
{
    iteration *run = self->iteration;
    run->start = *norm;
    if (self->posed)
        return advance_within_bounds(self, rhs, x, how, norm);
    if (!self->method->iterate) {
        TRY(iteration_step(self, rhs, x, how));
        TRY(measure(self, rhs, x, norm));
        count_step(run, *norm);
        return STRATA_OK;
    }
    strata_status status = STRATA_OK;
    if (*norm == 0)
        count_step(run, 0);
    else
        status = self->method->iterate(self, x);
    if (run->past || !run->is_fixed || run->count < run->limit)
        TRY(measure(self, rhs, x, norm));
    if (run->past)
        run->past->residuals[run->count] = *norm / run->reference;
    return status;
}

/* A nested solver that falls short has still done what it could. */
static strata_status fall_short(const solver *self, const char *what, double norm)
{
    const iteration *run = self->iteration;
    if (self->parent)
        return STRATA_OK;
    run->past->has_gained = run->has_gains;
    const strata_status status =
        solver_break_down(self, "%s: the relative residual is %.3g after %d iteration%s, not %.3g",
                          what, norm / run->reference, run->count, run->count == 1 ? "" : "s",
                          run->target / run->reference);
    if (self->preconditioner && !self->preconditioner->is_linear && !self->method->is_flexible)
        message_append("\n  its preconditioner varies from step to step: use fcg, fgmres or gcr");
    if (self->method->is_exact && run->stalls > 0)
        message_append("\n  the matrix is singular, or round-off makes it so: look for a part that "
                       "nothing holds, a very slender one, or a very high contrast");
    return status;
}

/* Decides, on the true residual, whether the run is over, and with what status. */
static strata_status judge(solver *self, double *x, double norm, bool *is_over)
{
    iteration *run = self->iteration;
    *is_over = true;
    if (!isfinite(norm) && run->count == 0 && self->system->is_nonlinear)
        return solver_break_down(self,
                                 "the residual is NaN or infinite at the start\n  give a "
                                 "start value under `initial` at which the equation is defined");
    if (!isfinite(norm))
        return solver_break_down(self, "the residual is NaN or infinite after %d iteration%s",
                                 run->count, run->count == 1 ? "" : "s");
    if (run->is_fixed || norm <= run->target) {
        *is_over = !run->is_fixed || run->count >= run->limit;
        return STRATA_OK;
    }
    const bool has_drifted = norm > 2 * run->last, has_run = run->count > run->first;
    const bool is_last = run->count >= run->limit || is_out_of_patience(run);
    bool is_at_floor = false;
    if (has_run && (has_drifted || is_last || norm > 0.9 * run->start))
        TRY(test_floor(self, x, norm, &is_at_floor));
    if (is_at_floor)
        return STRATA_OK;
    if (norm > DIVERGED * run->reference)
        return solver_break_down(self, "it diverges: the residual grew by %.3g in %d iteration%s",
                                 norm / run->reference, run->count, run->count == 1 ? "" : "s");
    const bool has_stalled =
        has_run && (has_drifted || self->method->is_exact ? norm > 0.9 * run->start
                                                          : fabs(norm - run->start) < 1e-9 * norm);
    run->stalls = has_stalled ? run->stalls + 1 : 0;
    if (run->stalls >= MAX_STALLS)
        return fall_short(self, "it stagnates", norm);
    if (is_last)
        return fall_short(self,
                          norm > run->reference && !run->has_gains ? "it makes no progress"
                          : run->count < run->limit                ? "it is slow"
                                                                   : "it reached max_iterations",
                          norm);
    *is_over = false;
    return STRATA_OK;
}

/* Sets the reference, and gives the norm at x. Zero solves a system whose right-hand side is zero.
 */
static strata_status begin(solver *self, const double *rhs, double *x, pass *how, double *norm)
{
    iteration *run = self->iteration;
    TRY(measure(self, rhs, NULL, &run->reference));
    *norm = run->reference;
    if (run->reference == 0 && !self->method->measure && (run->past || !run->is_fixed))
        how->from_zero = true;
    if (!how->from_zero)
        return measure(self, rhs, x, norm);
    vector_fill(self->system->size, 0, x);
    return STRATA_OK;
}

static strata_status run_to_target(solver *self, const double *rhs, double *x, pass how,
                                   double norm)
{
    for (;; how.from_zero = false) {
        bool is_over;
        const strata_status status = judge(self, x, norm, &is_over);
        if (is_over) {
            self->iteration->last = norm;
            return status;
        }
        TRY(advance(self, rhs, x, how, &norm));
    }
}

/* A time step that hardly changes the state may start at the floor, so it looks before it steps. */
static strata_status begin_within_bounds(solver *self, const double *rhs, double *x, pass how,
                                         double *norm)
{
    static const double SLIGHT_CHANGE = 1e-5;
    iteration *run = self->iteration;
    run->floor = 0;
    if (run->baseline) {
        vector_copy(self->system->size, x, self->work);
        const double change = level_add_and_norm(self->system, -1, run->baseline, self->work);
        if (change < SLIGHT_CHANGE * level_norm(self->system, x))
            TRY(iteration_estimate_floor(self, x));
    }
    run->least_target =
        fmax(isfinite(run->floor) ? run->floor : 0, run->baseline ? UNDERFLOW_NORM : 0);
    const double earlier = run->reference;
    TRY(advance_begin(self, rhs, run->baseline, x, how, &run->reference, norm));
    if (run->keeps_reference && isfinite(earlier))
        run->reference = earlier;
    return STRATA_OK;
}

strata_status iteration_run(solver *self, const double *rhs, double *x, pass how)
{
    iteration *run = self->iteration;
    run->first = run->count = run->past ? run->past->iterations : 0;
    run->stalls = run->floor_count = run->noted_count = run->lanczos.size = 0;
    double norm;
    TRY(self->posed ? begin_within_bounds(self, rhs, x, how, &norm)
                    : begin(self, rhs, x, &how, &norm));
    if (run->reference == 0)
        run->reference = 1;
    run->target = fmax(run->tolerance * run->reference, run->least_target);
    run->start = run->last = norm;
    run->is_at_floor = run->least_target > run->tolerance * run->reference;
    if (run->past)
        run->past->residuals[run->count] = norm / run->reference;
    return run_to_target(self, rhs, x, how, norm);
}

strata_status iteration_resume(solver *self, const double *rhs, double *x, double target)
{
    iteration *run = self->iteration;
    run->target = target;
    run->stalls = 0;
    TRY(iteration_measure(self, rhs, x));
    double norm = run->last;
    TRY(advance(self, rhs, x, FROM_GIVEN, &norm));
    return run_to_target(self, rhs, x, FROM_GIVEN, norm);
}

static strata_status apply_as_told(solver *self, const void *rhs, void *x, pass how)
{
    if (self->method->iterate || self->method->improve || !self->iteration->is_fixed)
        return iteration_run(self, rhs, x, how);
    for (int i = 0; i < self->iteration->limit; i++) {
        TRY(iteration_step(self, rhs, x, how));
        how.from_zero = false;
    }
    return STRATA_OK;
}

strata_status solver_apply(solver *self, const void *rhs, void *x, pass how)
{
    const widening *wide = self->widened;
    if (!wide)
        return apply_as_told(self, rhs, x, how);
    single_widen(wide->single, -1, rhs, wide->rhs);
    level_project_residual(self->system, wide->rhs);
    if (!how.from_zero)
        single_widen(wide->single, 1, x, wide->x);
    const strata_status status = apply_as_told(self, wide->rhs, wide->x, how);
    single_narrow(wide->single, -1, wide->x, x);
    return status;
}
