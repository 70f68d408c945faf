/* Newton's and Picard's methods: solve a linear problem for a step, and search along it. With
 * bounds, the linear problem has them too, so the step ends within them. */
#include "core/algebra/diagonal_shift.h"
#include "core/algebra/equation.h"
#include "core/algebra/extent.h"
#include "core/algebra/vector.h"
#include "solvers/nonlinear/floating.h"
#include "solvers/nonlinear/inner.h"
#include "solvers/nonlinear/line_search.h"
#include "solvers/tree/advance.h"
#include "solvers/tree/iteration.h"
#include "solvers/tree/stopping.h"

/* This many steps in a row without a new low of the residual mean that there is no solution near.
 */
enum { MAX_IDLE_STEPS = 8, MAX_IDLE_SHORT_STEPS = 3, MAX_IDLE_STEPS_DOWNHILL = 40 };
static const double NEW_LOW = 0.95;

static const double LOOSEST_FORCING = 1e-2, TIGHTEST_FORCING = 1e-6;
static const double SHORT_STEP = 0.2; /* of Newton's, after which Picard's takes over again */
static const double UNIFORM =
    1e-6; /* a step under this share of a field's size is small in any case */
static const double SPENT = 1e-9; /* of a residual, over the terms of a row */
static const double SHIFT = 1e-3; /* of a degenerate Jacobian, over its mean diagonal */

static const option newton_options[] = {
    {"picard", OPTION_NUMBER, NULL,
     "From the zero start, and after a Newton step that had to be cut short, take Picard steps "
     "until one changes x by less than this share.",
     NULL, 0, 1},
    {NULL}};

typedef enum step_kind { STEP_NEWTON, STEP_PICARD, STEP_SHIFTED } step_kind;

typedef struct newton {
    inner_solver inner;
    defect_bounds room;
    inequality judged; /* the problem with the norm that judges a step */
    double *origin;
    bool is_always_picard, is_picard;
    bool is_lift; /* the step is along constants that the Jacobian cannot see */
    double last_norm, lowest_norm;
    int idle_steps;
} newton;

/* Eisenstat and Walker's second choice keeps the convergence quadratic, and the last step need do
 * no more than reach the tolerance. */
static double forcing(const solver *base, step_kind kind, double norm)
{
    const newton *self = base->data;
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

/* Leaves the step in base->work. */
static strata_status find_step(solver *base, step_kind kind, const double *rhs, const double *x,
                               double norm)
{
    newton *self = base->data;
    level *system = base->system, *linear = system;
    pool *memory = self->inner.memory;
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
    if (system->has_bounds) {
        defect_bounds_measure(base->posed->box, system->size, x, self->room);
        TRY(level_with_bounds(memory, linear, defect_bounds_pair(self->room), &linear));
    }
    TRY(inner_set_up(&self->inner, linear, forcing(base, kind, norm)));
    TRY(inner_solve(&self->inner, base->residual, base->work));
    return level_couples_fields(system) ? weigh_fields(base, linear, x) : STRATA_OK;
}

/* A step that leads uphill has negative curvature, so its opposite leads down all the more. */
static strata_status try_step(solver *base, step_kind kind, const double *rhs, double *x,
                              double norm, double *length)
{
    newton *self = base->data;
    const level *system = base->system;
    *length = 0;
    self->is_lift = false;
    const strata_status status = find_step(base, kind, rhs, x, norm);
    pool_release(self->inner.memory);
    if (status != STRATA_OK)
        return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;

    if (self->is_lift) {
        *length = 1;
        vector_update(system->size, 1, base->work, 1, x);
        return inequality_defect(base->posed, rhs, x, base->residual);
    }
    const bool turns = system->has_energy && level_dot(system, base->work, base->residual) < 0;
    vector_update(system->size, turns ? -1 : 1, base->work, 1, x);
    bounds_project(base->posed->box, system->size, x);
    const bool is_downhill = system->has_energy || kind == STEP_PICARD;
    const line_test test = is_spent(base, x, norm) ? LINE_FINITE
                           : is_downhill           ? LINE_SLOPE
                                                   : LINE_RESIDUAL;
    return line_search(&self->judged, test, (line_step){rhs, self->origin, x, base->residual},
                       length);
}

static strata_status watch_progress(solver *base, const double *x, double length)
{
    newton *self = base->data;
    const double norm = inequality_norm(&self->judged, x, base->residual);
    const bool is_lower = norm < NEW_LOW * self->lowest_norm;
    self->idle_steps = is_lower ? 0 : self->idle_steps + 1;
    self->lowest_norm = is_lower ? norm : self->lowest_norm;
    const bool is_patient = base->system->has_energy || self->is_always_picard;
    const int most = is_patient            ? MAX_IDLE_STEPS_DOWNHILL
                     : length < SHORT_STEP ? MAX_IDLE_SHORT_STEPS
                                           : MAX_IDLE_STEPS;
    if (self->idle_steps < most)
        return STRATA_OK;
    return solver_break_down(base,
                             "the residual has not fallen in %d steps\n  the problem may have no "
                             "solution, or need a start value nearer to one",
                             self->idle_steps);
}

/* In any field, against its variation. A constraint only follows the others. */
static bool changes_by_more(const level *system, const double *step, const double *x, double share)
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

static strata_status improve(solver *base, const double *rhs, double *x)
{
    newton *self = base->data;
    const level *system = base->system;
    const double norm = inequality_norm(base->posed, x, base->residual);
    const double enough_change = option_number(base->options, "picard");
    double length;
    self->judged = *base->posed;
    vector_copy(system->size, x, self->origin);
    step_kind kind = self->is_picard ? STEP_PICARD : STEP_NEWTON;
    TRY(try_step(base, kind, rhs, x, norm, &length));
    if (length == 0 && enough_change > 0) {
        kind = self->is_picard ? STEP_NEWTON : STEP_PICARD;
        TRY(try_step(base, kind, rhs, x, norm, &length));
    }
    if (length == 0 && !system->is_saddle_point)
        TRY(try_step(base, STEP_SHIFTED, rhs, x, norm, &length));
    const bool is_tested =
        !node_find(base->options, "iterations") || advance_is_on_coarser_level(base);
    if (length == 0 && is_tested)
        return solver_break_down(base, "no step leads on from here\n  the problem may have no "
                                       "solution, or need a start value nearer to one");
    self->last_norm = norm;
    if (enough_change > 0 && kind == STEP_PICARD)
        self->is_picard = changes_by_more(system, base->work, x, enough_change);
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
    self->idle_steps = 0;
    return STRATA_OK;
}

static strata_status set_up_newton(solver *base)
{
    newton *self;
    ALLOCATE(base->memory, self, 1);
    base->data = self;
    ALLOCATE(base->memory, self->origin, base->system->size);
    TRY(defect_bounds_create(base->memory, base->posed->box, base->system->size, &self->room));
    return inner_create(base, &self->inner);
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
              OPTION_TABLES(inner_options, newton_options, nested_iteration_options)},
    .takes_bounds = true,
    .takes_nonlinear = true,
    .vectors = 12,
    .setup = set_up_newton,
    .start = start,
    .improve = improve,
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
