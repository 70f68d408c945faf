/* For M u' + F(u, t) = 0 and a step h from u0 to u1, with u_ one step before u0:
 *
 *     backward Euler    M (u1 - u0) / h + F(u1) = 0
 *     BDF2              M (3 u1 - 4 u0 + u_) / 2h + F(u1) = 0
 *     Crank-Nicolson    M (u1 - u0) / h + (F(u1) + F(u0)) / 2 = 0
 *
 * The formulas need smooth data. So a step is cut at each time at which the data switch, each part
 * reads them on its own side, and the scheme starts afresh after the switch. */
#include "apps/framework/time/stepper.h"

#include "apps/framework/time/continuation.h"
#include "core/algebra/vector.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/supg.h"
#include "fem/integrate/terms.h"

#include <math.h>

typedef struct time_step {
    double start, end; /* at which the data are read: just inside the step, beside a switch */
    double size;
    double ratio; /* to the step before; 0 if the scheme starts afresh */
    bool follows_switch;
} time_step;

/* The parabola through u_, u0 and u1 has the slope (leading u1 - (1 + r) u0 + trailing u_) / h at
 * its end, for steps of the ratio r. With r = 0 that is the line through u0 and u1. */
static double leading(double ratio)
{
    return (1 + 2 * ratio) / (1 + ratio);
}

static double trailing(double ratio)
{
    return ratio * ratio / (1 + ratio);
}

static count_t size_of(const stepper *self)
{
    return self->system.posed->of->size;
}

/* The unknowns before the pressure, if there is one. */
static count_t primal_size(const stepper *self)
{
    const space *of = self->system.posed->of;
    const int pressure = model_pressure(of->region->problem);
    return pressure < 0 ? of->size : of->components[pressure].first;
}

/* result = a u0 + b u_ */
static void combine(const stepper *self, double a, double b, double *result)
{
    vector_update(size_of(self), a, self->values, 0, result);
    if (b != 0)
        vector_update(size_of(self), b, self->previous, 1, result);
}

static strata_status solve_posed(stepper *self, double *values, double rate_lag)
{
    TRY(step_system_complete_rhs(&self->system, self->rhs));
    const step_solve job = {&self->system,  self->rhs,         values,  self->monitor,
                            &self->outcome, &self->iterations, rate_lag};
    return continuation_solve(&job, &self->needs_continuation);
}

/* Floating conductors go with no scheme that has an explicit part. */
static strata_status solve_held(void *context, double *x)
{
    stepper *self = context;
    self->system.has_load = false;
    vector_fill(size_of(self), 0, self->rhs);
    return solve_posed(self, x, 0);
}

static strata_status find_held_defect(void *context, const double *x, double *r)
{
    stepper *self = context;
    TRY(linear_system_defect(self->system.posed, x, true, r));
    const double *extra = step_system_extra_load(&self->system);
    if (extra)
        vector_update(size_of(self), 1, extra, 1, r);
    return STRATA_OK;
}

static strata_status balance_conductors(stepper *self)
{
    conductors_start_from(self->floating, self->next);
    const held_problem held = {solve_held, find_held_defect, self, &self->outcome, self->values};
    return conductors_balance(self->floating, &held, self->next);
}

/* From the start in `next`, with the explicit part in `rhs`. The past is u0 and one other state. */
static strata_status solve(stepper *self, double time, double weight, const past_state past[2],
                           double rate_lag)
{
    self->outcome = (solver_report){0};
    if (weight != self->system.weight)
        conductors_forget(self->floating);
    TRY(step_system_move(&self->system, time, weight));
    TRY(step_system_set_past(&self->system, 2, past));
    faint_steps_before_solve(&self->faint, past, self->rhs);
    TRY(self->floating ? balance_conductors(self) : solve_posed(self, self->next, rate_lag));
    accuracy_add_step(&self->reached, &self->outcome.reached);
    return faint_steps_after_solve(&self->faint, self->values, self->next, rate_lag);
}

static strata_status solve_implicit(stepper *self, double time, double weight,
                                    const past_state past[2])
{
    vector_fill(size_of(self), 0, self->rhs);
    return solve(self, time, weight, past, 0);
}

/* With the ratio 0 it is backward Euler. */
static strata_status step_backward(stepper *self, time_step step, double ratio)
{
    const double scale = leading(ratio);
    const past_state past[2] = {{(1 + ratio) / scale, self->values},
                                {-trailing(ratio) / scale, self->previous}};
    return solve_implicit(self, step.end, scale / step.size, past);
}

/* BDF2's first step is the L-stable Runge-Kutta method of order 2 with two solves of one matrix.
 * Backward Euler would make, in this one step, an error as large as that of all the others. */
static strata_status step_runge_kutta(stepper *self, time_step step)
{
    const double part = 1 - sqrt(0.5), weight = 1 / (part * step.size);
    const double reach = (1 - part) / part;
    TRY(solve_implicit(self, fmin(step.start + part * step.size, step.end), weight,
                       (past_state[2]){{1, self->values}}));
    return solve_implicit(self, step.end, weight,
                          (past_state[2]){{1 - reach, self->values}, {reach, self->next}});
}

/* Crank-Nicolson needs the mean of M at both times, and the system has M at the later one. The
 * difference is of the order h, so it may act on the extrapolated change, which `next` has.
 * Under streamline diffusion M follows the state too, so the first M is that at u0. */
static strata_status centre_rate_terms(stepper *self, time_step step)
{
    const cell_loop_finish add = {self->rhs, .keep = 1, .weight = -1 / step.size};
    term_sum rate = {fe_level_state(self->system.posed, self->values), {{[STRATA_RATE] = 1}}};
    rate.at.past = self->next;
    TRY(terms_integrate(&rate, add));
    rate.at.values = self->next;
    rate.at.past = self->values;
    rate.at.time = step.end;
    return terms_integrate(&rate, add);
}

/* Only the mean of the old and the new pressure enters the step, so an error in the first would
 * come back for ever with alternating signs. The new pressure is therefore extrapolated from the
 * last two means, and the old one changed so that their mean stays. */
static void extrapolate_pressure(stepper *self, time_step step, count_t first)
{
    const double reach = step.ratio / (1 + step.ratio);
#pragma omp parallel for
    for (count_t i = first; i < size_of(self); i++) {
        const double mean = (self->next[i] + self->values[i]) / 2;
        const double change = reach * (mean - (self->values[i] + self->previous[i]) / 2);
        self->next[i] = mean + change;
        self->values[i] = mean - change;
    }
}

static strata_status step_trapezoid(stepper *self, time_step step)
{
    const space *of = self->system.posed->of;
    const count_t primal = primal_size(self);
    TRY(faint_steps_steady_defect(&self->faint, self->values, self->rhs));
    /* Latent heat spoils the extrapolation, so an enthalpy is taken at the step's middle. */
    const bool lags = self->system.rate_moves && self->system.stored;
    const bool follows_state = supg_uses_anywhere(of->region->problem) & USES_FIELDS;
    if ((self->system.rate_moves || follows_state) && !lags && step.ratio > 0)
        TRY(centre_rate_terms(self, step));
    vector_fill(of->size - primal, 0, self->rhs + primal); /* the constraint holds at the end */
    TRY(solve(self, step.end, 2 / step.size, (past_state[2]){{1, self->values}},
              lags ? step.size / 2 : 0));
    extrapolate_pressure(self, step, primal);

    /* The step's own derivative is that of its middle. Measures get the parabola's, at its end. */
    const past_state past[] = {{(1 + step.ratio) / 2, self->values},
                               {-trailing(step.ratio) / 2, self->previous},
                               {1 - leading(step.ratio) / 2, self->next}};
    return step_system_set_past(&self->system, LENGTH(past), past);
}

static time_step next_step(const stepper *self)
{
    const step_clock *clock = &self->clock;
    time_step step = {
        clock->time, clock->origin + (double)(clock->steps + 1 - clock->origin_steps) * clock->step,
        clock->step};
    if (clock->steps + 1 == self->last_step) {
        if (fabs(self->plan.end - step.end) > 1e-9 * clock->step)
            step.size = self->plan.end - clock->time;
        step.end = self->plan.end;
    }
    step.ratio = self->last_size > 0 ? step.size / self->last_size : 0;
    return step;
}

/* A jump of the boundary values or the bounds that is spread over a step would cost the second
 * order, so u takes it at once. Backward Euler leaves it in the step, whose fluxes count it. */
static strata_status cross_switch(stepper *self, time_step step)
{
    if (self->plan.scheme == BACKWARD_EULER)
        return STRATA_OK;
    TRY(step_system_move(&self->system, step.start, self->system.weight));
    return step_system_constrain(&self->system, self->values);
}

static strata_status apply_scheme(stepper *self, time_step step)
{
    combine(self, 1 + step.ratio, -step.ratio, self->next);
    const count_t primal = primal_size(self);
    if (self->clock.steps == 1) /* the initial pressure belongs to no solution */
        vector_copy(size_of(self) - primal, self->values + primal, self->next + primal);
    if (self->plan.scheme == CRANK_NICOLSON)
        return step_trapezoid(self, step);
    if (self->plan.scheme == BACKWARD_EULER)
        return step_backward(self, step, 0);
    return step.ratio > 0 ? step_backward(self, step, step.ratio) : step_runge_kutta(self, step);
}

static strata_status take_step(stepper *self, time_step step)
{
    if (step.follows_switch)
        TRY(cross_switch(self, step));
    const double posed_at = self->system.posed->recipe.time;
    for (bool must_repeat;;) {
        TRY(apply_scheme(self, step));
        TRY(faint_steps_review(&self->faint, self->values, self->next, &self->outcome.reached,
                               &self->reached, &must_repeat));
        if (!must_repeat)
            return STRATA_OK;
        TRY(step_system_move(&self->system, posed_at, self->system.weight));
    }
}

static void swap(double **one, double **other)
{
    double *const first = *one;
    *one = *other;
    *other = first;
}

/* The part of a step between two switches, of which either may be NULL for the step's own end. */
static time_step part_between(time_step whole, const time_switch *from, const time_switch *to)
{
    const double start = from ? from->time : whole.start, end = to ? to->time : whole.end;
    const double size = start == whole.start && end == whole.end ? whole.size : end - start;
    return (time_step){from ? from->after : start, to ? to->before : end, size,
                       from ? 0 : whole.ratio * (size / whole.size), from != NULL};
}

/* After the first part, `previous` keeps the values at the start of the whole step. */
static strata_status take_parts(stepper *self, time_step whole)
{
    TRY(time_switches_find(&self->switches, whole.start, whole.end));
    const time_switch *to = self->switches.found, *const last = to + self->switches.count;
    const time_switch *from = to < last && to->time == whole.start ? to++ : NULL;
    for (bool is_first = true;; is_first = false, from = to++) {
        const strata_status status =
            take_step(self, part_between(whole, from, to < last ? to : NULL));
        if (status != STRATA_OK) {
            if (!is_first)
                swap(&self->values, &self->previous);
            return status;
        }
        swap(&self->values, &self->next);
        if (is_first)
            swap(&self->previous, &self->next);
        const bool is_last = to == last || to->time == whole.end;
        self->last_size = is_first && is_last ? whole.size : 0;
        if (is_last)
            return STRATA_OK;
    }
}

strata_status stepper_advance(stepper *self)
{
    const time_step step = next_step(self);
    const strata_status status = take_parts(self, step);
    if (status != STRATA_OK) {
        message_append("\n  this was in step %lld, from t = %.9g to t = %.9g%s",
                       (long long)self->clock.steps + 1, self->clock.time, step.end,
                       status == STRATA_NOT_CONVERGED ? "; a smaller time.step may help" : "");
        return status;
    }
    self->clock.time = step.end;
    self->clock.steps++;
    return STRATA_OK;
}

strata_status stepper_try_data(stepper *self)
{
    double end;
    TRY(time_switches_approach(&self->switches, self->clock.time, next_step(self).end, &end));
    TRY(step_system_move(&self->system, end, self->system.weight));
    return step_system_complete_rhs(&self->system, self->rhs);
}

checkpoint stepper_state(const stepper *self)
{
    return (checkpoint){true, self->clock, self->values,
                        self->last_size == self->clock.step ? self->previous : NULL};
}

/* Full multigrid starts from nothing, so each step would add a discretization error, however little
 * it changed. */
static strata_status hold_to_change(pool *memory, const node **tree)
{
    if (!option_is(*tree, "tolerance", "discretization"))
        return STRATA_OK;
    node *held;
    TRY(node_copy(memory, *tree, &held));
    TRY(node_put_yaml(memory, held, "tolerance", "1e-6"));
    *tree = held;
    return solver_resolve(memory, held);
}

strata_status stepper_create(pool *memory, const refinement *meshes, const node *tree,
                             const time_plan *plan, const checkpoint *start, stepper **created)
{
    static const double weights[] = {[BACKWARD_EULER] = 1, [BDF2] = 1.5, [CRANK_NICOLSON] = 2};
    const count_t size = meshes->finest->size;
    double *values = start->values, *previous = start->previous;
    step_clock clock = start->clock;
    if (!previous)
        clock = (step_clock){clock.time, plan->step, clock.steps, clock.time, clock.steps};
    stepper *self;
    ALLOCATE(memory, self, 1);
    *self = (stepper){*plan,
                      clock,
                      clock.time,
                      clock.steps,
                      clock.steps + time_plan_steps(plan, clock.time),
                      .values = values,
                      .previous = previous,
                      .last_size = previous ? plan->step : 0};
    if (!previous)
        ALLOCATE(memory, self->previous, size);
    ALLOCATE(memory, self->next, size);
    ALLOCATE(memory, self->rhs, size);
    self->faint = (faint_steps){memory,
                                &self->system,
                                {self->values, self->previous, self->next},
                                self->last_step - self->first_step};
    TRY(time_switches_create(memory, meshes->problem, plan, &self->switches));
    double time = clock.time;
    if (clock.steps > 0) /* as the step that ended here left it */
        TRY(time_switches_approach(&self->switches, clock.time, clock.time, &time));
    TRY(hold_to_change(memory, &tree));
    TRY(conductors_create(memory, meshes->finest, values, &self->floating));
    TRY(step_system_create(memory, meshes, tree, time, weights[plan->scheme] / plan->step,
                           &self->system));
    if (!self->system.operator_moves)
        self->system.choice.solves = (double)(self->last_step - self->first_step);
    if (previous)
        fixed_values_impose(&self->system.posed->fixed, values);
    else
        TRY(linear_system_complete(self->system.posed, values));
    *created = self;
    return step_system_set_past(&self->system, 1, &(past_state){1, values});
}
