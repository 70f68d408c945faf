/* Newton's and Picard's methods: solve J v = r for a step, and search along it.
 *
 * A start x that fits the fixed values g_0, and not yet the problem's g, takes its first step from
 *
 *     J(x, g_0) v = r(x, g_0) + dr/dg (g - g_0),
 *
 * so that the equation is never evaluated with a jump beside the boundary. */
#include "solvers/nonlinear/newton.h"

#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/nonlinear/continuation.h"
#include "solvers/tree/advance.h"
#include "solvers/tree/iteration.h"

/* This many steps in a row without a new low of the residual mean that there is no solution near.
 */
enum { MAX_IDLE_STEPS = 8, MAX_IDLE_SHORT_STEPS = 3, MAX_IDLE_STEPS_DOWNHILL = 40 };
static const double NEW_LOW = 0.95;

/* A solid that is still crawling after so many steps gets there sooner by continuation. */
enum { MAX_SOLID_STEPS = 80 };

static const double SHORT_STEP = 0.2; /* of Newton's, after which Picard's takes over again */

static const option newton_options[] = {
    {"picard", OPTION_NUMBER, NULL,
     "From the zero start, and after a Newton step that had to be cut short, take Picard steps "
     "until one changes x by less than this share.",
     NULL, 0, 1},
    {NULL}};

static strata_status give_up(const solver *base, const char *cause)
{
    return solver_break_down(
        base, "%s\n  the problem may have no solution, or need a start value nearer to one", cause);
}

static strata_status watch_progress(solver *base, const double *x, double length)
{
    newton *self = base->data;
    const double norm = inequality_norm(&self->judged, x, base->residual);
    const bool is_lower = norm < NEW_LOW * self->lowest_norm;
    self->idle_steps = is_lower ? 0 : self->idle_steps + 1;
    self->lowest_norm = is_lower ? norm : self->lowest_norm;
    const bool is_patient =
        base->system->has_energy || base->system->is_solid || self->is_always_picard;
    const int most = is_patient            ? MAX_IDLE_STEPS_DOWNHILL
                     : length < SHORT_STEP ? MAX_IDLE_SHORT_STEPS
                                           : MAX_IDLE_STEPS;
    const bool has_better_way = base->system->is_solid && base->method->recover &&
                                self->allowed & IN_LOAD && !base->iteration->keeps_reference;
    if (has_better_way && ++self->steps >= MAX_SOLID_STEPS)
        return give_up(base, "its steps are too short");
    if (self->idle_steps < most)
        return STRATA_OK;
    char cause[64];
    text_format(cause, sizeof cause, "the residual has not fallen in %d steps", self->idle_steps);
    return give_up(base, cause);
}

/* Leaves that step in base->work, if x fits g_0 better than g, where its residual has that norm. */
static strata_status find_entry(solver *base, const double *rhs, const double *x, double norm,
                                bool *is_found)
{
    const newton *self = base->data;
    const level *system = base->system;
    const loading before = {1, 0, self->is_cold};
    *is_found = false;
    TRY(inequality_predict(base->posed, rhs, x, before, FULL_LOADING, base->residual, base->work));
    const double fit = inequality_norm(base->posed, x, base->residual);
    if (!isfinite(fit) || fit >= norm)
        return STRATA_OK;
    vector_update(system->size, 1, base->work, 1, base->residual);
    return newton_find_step(base, STEP_TANGENT, rhs, x, is_found);
}

/* Other problems do this only if they must. In a solid the jump may turn cells inside out, and some
 * materials would stay so. */
static strata_status enter_fixed_values(solver *base, const double *rhs, double *x, double norm,
                                        bool *has_entered)
{
    newton *self = base->data;
    level *system = base->system;
    *has_entered = false;
    if (!system->is_nonlinear || (isfinite(norm) && !base->system->is_solid))
        return STRATA_OK;
    const strata_status status = find_entry(base, rhs, x, norm, has_entered);
    system->equation->set_loading(system, FULL_LOADING);
    TRY(status);
    vector_copy(system->size, x, self->origin);
    if (*has_entered) {
        vector_update(system->size, 1, base->work, 1, x);
        bounds_project(base->posed->box, system->size, x);
    }
    TRY(inequality_defect(base->posed, rhs, x, base->residual));
    if (isfinite(level_norm(system, base->residual)))
        return STRATA_OK;
    vector_copy(system->size, self->origin, x);
    TRY(inequality_defect(base->posed, rhs, x, base->residual));
    return solver_break_down(base, "the residual is NaN or infinite with the whole of the fixed "
                                   "values\n  give a start value under `initial` that fits them");
}

static strata_status improve(solver *base, const double *rhs, double *x)
{
    newton *self = base->data;
    const level *system = base->system;
    const double norm = inequality_norm(base->posed, x, base->residual);
    const double enough_change = option_number(base->options, "picard");
    bool has_entered = false;
    if (self->is_first)
        TRY(enter_fixed_values(base, rhs, x, norm, &has_entered));
    self->is_first = false;
    if (has_entered)
        return STRATA_OK;
    double length;
    step_kind kind = self->is_picard ? STEP_PICARD : STEP_NEWTON;
    TRY(newton_take_step(base, kind, rhs, x, &length));
    if (length == 0 && enough_change > 0) {
        kind = self->is_picard ? STEP_NEWTON : STEP_PICARD;
        TRY(newton_take_step(base, kind, rhs, x, &length));
    }
    if (length == 0 && !system->is_saddle_point)
        TRY(newton_take_step(base, STEP_SHIFTED, rhs, x, &length));
    const bool is_tested =
        !node_find(base->options, "iterations") || advance_is_on_coarser_level(base);
    if (length == 0 && is_tested)
        return give_up(base, "no step leads on from here");
    self->last_norm = norm;
    if (enough_change > 0 && kind == STEP_PICARD)
        self->is_picard = newton_changes_by_more(system, base->work, x, enough_change);
    else if (enough_change > 0)
        self->is_picard = length < SHORT_STEP;
    return is_tested ? watch_progress(base, x, length) : STRATA_OK;
}

static strata_status start(solver *base, const double *rhs, double *x, bool is_cold)
{
    (void)rhs, (void)x;
    newton *self = base->data;
    self->is_picard = self->is_always_picard || (is_cold && node_find(base->options, "picard"));
    self->last_norm = 0;
    self->lowest_norm = INFINITY;
    self->idle_steps = self->steps = 0;
    self->is_first = true;
    self->is_cold = is_cold;
    watchdog_reset(&self->watch);
    return STRATA_OK;
}

static strata_status set_up_newton(solver *base)
{
    newton *self;
    ALLOCATE(base->memory, self, 1);
    base->data = self;
    ALLOCATE(base->memory, self->origin, base->system->size);
    self->allowed = continuation_read_kinds(base->options);
    TRY(defect_bounds_create(base->memory, base->posed->box, base->system->size, &self->room));
    TRY(inner_create(base, &self->inner));
    if (!base->system->is_solid)
        return STRATA_OK;
    self->inner.choice.is_quiet = true; /* on its way, a solid's Jacobian is often indefinite */
    ALLOCATE(base->memory, self->watch.retreat, base->system->size);
    return STRATA_OK;
}

static strata_status set_up_picard(solver *base)
{
    TRY(set_up_newton(base));
    newton *self = base->data;
    self->is_always_picard = true;
    return STRATA_OK;
}

const method newton_method = {
    .about = {"newton", "Nonlinear",
              "Newton's method with inexact linear solves and a line search: on the energy if "
              "there is one, and else on the residual. With bounds, each step solves a linear "
              "problem with bounds.",
              "J(x) v = r(x); x += a v, with a = 1 or less",
              "The default for nonlinear problems. With `full`, a level takes two or three steps.",
              OPTION_TABLES(inner_options, newton_options, continuation_options,
                            nested_iteration_options)},
    .takes_bounds = true,
    .takes_nonlinear = true,
    .vectors = 12,
    .setup = set_up_newton,
    .start = start,
    .improve = improve,
    .recover = continuation_recover,
};

const method picard_method = {
    .about = {"picard", "Nonlinear",
              "Picard's iteration: the linear problem with the coefficients frozen at the last "
              "state. A step that overshoots is cut.",
              "A(x) v = r(x); x += v",
              "It converges linearly, but from further away than Newton's method, and its operator "
              "is often symmetric where the Jacobian is not.",
              OPTION_TABLES(inner_options, nested_iteration_options)},
    .takes_bounds = true,
    .takes_nonlinear = true,
    .vectors = 12,
    .setup = set_up_picard,
    .start = start,
    .improve = improve,
};
