/* A residual that has fallen by the tolerance says little if the first one was large for some other
 * reason: an offset, a field in large units, a few stiff rows, or a state that a time step hardly
 * changes. So the root then estimates each field's error and the imbalance of the fluxes, and goes
 * on until these are small beside the field's variation and the gross flux.
 *
 * Most solves pass at once, on what their last step showed. For the others a linear system loses
 * its offsets and its rigid turn, and below the round-off floor of its residual it goes on by
 * iterative refinement. */
#include "solvers/tree/stopping.h"

#include "core/algebra/offsets.h"
#include "core/algebra/turns.h"
#include "core/algebra/vector.h"

#include <float.h>
#include <math.h>

static const double MARGIN = 0.5, MAX_REDUCTION = 1e-8; /* of the norm that a round aims at */
static const double NOISE_SHARE = 1.0 / 32;             /* of the floor, which is a bound */
/* Parts that are not connected may differ in their fluxes by any factor, and each counts. */
static const double OF_SEVERAL_PARTS = 1e-4;
static const double TINY_NORM = 1e-100, FAINT = 1e-8;
static const double FADED = 1e-16;    /* of a residual that has met the tolerance */
static const double NEAR_ROOT = 1e-3; /* of the first residual */

enum { MAX_FITS = 3 };

static bool tests_fluxes(stopping_rule rule, const level *system)
{
    return (rule == STOP_ON_ERROR || rule == STOP_AND_ASSESS) && !level_couples_fields(system);
}

strata_status stopping_note_linearization(solver *self, level *linear, bool is_jacobian,
                                          const double *x)
{
    iteration *run = self->iteration;
    if (self->parent || !run->tests_fluxes)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *r;
    ALLOCATE(scratch, r, linear->size);
    level_residual(linear, NULL, x, r);
    run->curves_up = false;
    if (is_jacobian && run->start < NEAR_ROOT * run->reference && !self->system->has_bounds &&
        !linear->is_saddle_point)
        TRY(estimate_curvature(linear, x, r, self->work, &run->curves_up));
    run->gross_flux = estimate_gross_flux(linear, NULL, x, r, self->work);
    return STRATA_OK;
}

static void set_origin(review *self, const double *origin)
{
    self->origin = origin;
    extents_find(self->system, origin, self->of_origin);
}

/* The system becomes that for x less those offsets, which the origin takes over. Bounds keep x
 * where it is. */
static strata_status take_out(review *self, double *offsets)
{
    const count_t size = self->system->size;
    if (self->system->field_count == 1 && !self->has_lost_offsets)
        self->flux_rounding = DBL_EPSILON * estimate_imbalance(self->system, self->rhs);
    self->has_lost_offsets = true;
    double *mended;
    TRY(review_vector(self, SHIFTED_RHS, &mended));
    if (mended != self->rhs)
        vector_copy(size, self->rhs, mended);
    SCRATCH_POOL(scratch);
    TRY(offsets_mend(scratch, &(leak_probe){0}, self->system, self->x, offsets, NULL,
                     !self->root->posed, mended));
    self->rhs = mended;
    if (!self->root->posed) {
        vector_update(size, -1, offsets, 1, self->x);
        if (self->origin)
            vector_update(size, 1, self->origin, 1, offsets);
        set_origin(self, offsets);
    }
    self->run->is_at_floor = false;
    self->run->noted_count = 0;
    TRY(iteration_measure(self->root, self->rhs, self->x));
    return review_assess(self);
}

static strata_status remove_offsets(review *self)
{
    if (self->test.rule != STOP_ON_ERROR || self->system->is_nonlinear || self->has_lost_offsets)
        return STRATA_OK;
    double *offsets;
    TRY(offsets_find(self->memory, self->system, self->x, LEAST_OFFSET, &offsets));
    return offsets ? take_out(self, offsets) : STRATA_OK;
}

/* x += d with A d = r. The round-off in r is frozen, so it does not hold the iteration up. */
static strata_status refine(review *self, double target)
{
    const count_t size = self->system->size;
    double *r, *d;
    TRY(review_vector(self, RESIDUAL, &r));
    TRY(review_vector(self, CORRECTION, &d));
    level_residual(self->system, self->rhs, self->x, r);
    vector_fill(size, 0, d);
    const strata_status status = iteration_resume(self->root, r, d, target);
    vector_update(size, 1, d, 1, self->x);
    TRY(iteration_measure(self->root, self->rhs, self->x));
    self->run->is_at_floor = self->run->last <= self->run->floor;
    return status;
}

static strata_status iterate_further(review *self, double target)
{
    iteration *run = self->run;
    run->is_refining = true;
    const strata_status status =
        target < run->floor && !self->root->posed
            ? refine(self, target)
            : iteration_resume(self->root, self->rhs, self->x, fmax(target, run->floor));
    run->is_refining = false;
    run->preconditioned = NULL;
    run->is_at_floor = run->last <= run->floor;
    return status;
}

/* A nonlinear method's whole step may cross a jump of the equation, and not find its way back. It
 * then returns to where it had met the tolerance. */
static strata_status iterate_or_return(review *self, double target, bool *has_returned)
{
    *has_returned = false;
    if (!self->system->is_nonlinear)
        return iterate_further(self, target);
    iteration *run = self->run;
    const double norm = run->last;
    double *start;
    TRY(review_vector(self, SPARE, &start));
    vector_copy(self->system->size, self->x, start);
    const strata_status status = iterate_further(self, target);
    if (status != STRATA_NOT_CONVERGED || run->last <= fmax(norm, run->tolerance * run->reference))
        return status;
    *has_returned = true;
    vector_copy(self->system->size, start, self->x);
    run->last = norm;
    run->past->residuals[run->count] = norm / run->reference;
    return STRATA_OK;
}

/* Round-off may be much of such a variation, however well the residual has fallen. */
static bool is_any_faint(const accuracy *found)
{
    for (const field_accuracy *field = found->fields; field < found->fields + found->field_count;
         field++)
        if (fmax(field->variation, field->change) < FAINT * field->magnitude)
            return true;
    return false;
}

/* A residual may fade with no root in sight, as exp(u) does when u falls without end. */
static bool runs_away(const review *self, const accuracy *first, double first_norm)
{
    if (!self->system->is_nonlinear || !(self->run->last < FADED * first_norm) ||
        review_shortfall(self) <= 1)
        return false;
    for (int f = 0; f < first->field_count; f++)
        if (self->found->fields[f].magnitude > 2 * first->fields[f].magnitude)
            return true;
    return false;
}

static strata_status meet_errors(review *self)
{
    iteration *run = self->run;
    const accuracy first = *self->found;
    const double first_norm = run->last;
    run->is_at_floor = run->is_at_floor || is_any_faint(self->found);
    /* A nonlinear method's first step here may show an error that its last one hid. */
    for (int patience = 1 + (self->system->is_nonlinear && run->count > run->first);
         review_shortfall(self) > 1 || run->is_at_floor;) {
        TRY(remove_offsets(self));
        const bool is_at_floor = run->is_at_floor;
        TRY(iteration_estimate_floor(self->root, self->x));
        run->is_at_floor = run->last <= run->floor;
        const double target =
            isinf(review_shortfall(self))
                ? run->target /* any step will tell the errors */
                : run->last * fmax(MARGIN / review_shortfall(self), MAX_REDUCTION);
        if (is_at_floor || run->is_at_floor || target < run->floor)
            TRY(review_find_round_off(self));
        if (review_shortfall(self) <= 1 || !self->found->is_held || patience == 0 ||
            run->count >= run->limit)
            break;
        const double imbalance = self->imbalance;
        const accuracy before = *self->found;
        bool has_returned;
        const strata_status status = iterate_or_return(self, target, &has_returned);
        if (has_returned)
            break;
        if (status != STRATA_OK && (status != STRATA_NOT_CONVERGED || !isfinite(run->last)))
            return status;
        TRY(review_assess(self));
        if (runs_away(self, &first, first_norm))
            return solver_break_down(self->root, "the residual fades, but the state runs away");
        if (status != STRATA_OK) {
            const accuracy *found = self->found;
            const double worst = accuracy_relative_error(found, accuracy_worst_field(found));
            const bool is_poor = accuracy_is_poor(found, fmax(worst, accuracy_flux_error(found)));
            const bool may_move_on = !run->is_at_floor && run->count < run->limit;
            return is_poor && may_move_on ? status : STRATA_OK;
        }
        patience -= !review_has_gained(self, imbalance, &before);
    }
    return STRATA_OK;
}

/* A turn fills the variation and the gross flux, so no test fails for it. The first fit has the
 * error of the iterate, which may still be a turn far larger than the deformation. */
static strata_status meet_errors_without_turn(review *self)
{
    const bool may_turn = !self->root->posed && self->test.rule != STOP_ON_CHANGE;
    for (int fits = 0; may_turn && fits < MAX_FITS; fits++) {
        double *turn;
        TRY(turns_find(self->memory, self->system, self->x, &turn));
        if (!turn && fits > 0)
            return STRATA_OK;
        if (turn) {
            self->noise = (round_off){0};
            self->has_round_off = false;
            TRY(take_out(self, turn));
        }
        TRY(meet_errors(self));
        if (!self->has_lost_offsets)
            return STRATA_OK;
    }
    return may_turn ? STRATA_OK : meet_errors(self);
}

/* A time step whose solver gets no further may still be good enough: if it has four digits of its
 * change, and meets the tolerance as a steady solve would. The review then has the last word. */
static strata_status excuse_step(review *self, const double *whole_rhs)
{
    iteration *run = self->run;
    const double norm = run->last;
    if (!self->test.baseline || !(norm <= 1e-4 * run->reference))
        return STRATA_NOT_CONVERGED;
    double *zero;
    TRY(review_vector(self, SPARE, &zero));
    vector_fill(self->system->size, 0, zero);
    TRY(iteration_measure(self->root, whole_rhs, zero));
    const bool is_excused = norm <= run->tolerance * run->last;
    TRY(iteration_measure(self->root, self->rhs, self->x));
    return is_excused ? STRATA_OK : STRATA_NOT_CONVERGED;
}

static strata_status run_and_review(review *self, const double *whole_rhs, pass how)
{
    iteration *run = self->run;
    const strata_status status = iteration_run(self->root, self->rhs, self->x, how);
    TRY(status == STRATA_NOT_CONVERGED ? excuse_step(self, whole_rhs) : status);
    self->found->field_count = self->system->field_count;
    TRY(review_assess(self));
    TRY(meet_errors_without_turn(self));
    TRY(review_conclude(self));
    run->past->at_round_off =
        run->last > run->tolerance * run->reference && run->count < run->limit;
    return STRATA_OK;
}

/* A linear step is solved for its change. What is under the round-off of the old state is none. */
static strata_status start_from_baseline(review *self, pass *how)
{
    solver *root = self->root;
    self->run->baseline = self->test.baseline;
    if (root->posed)
        return STRATA_OK;
    double *shifted;
    TRY(review_vector(self, SHIFTED_RHS, &shifted));
    if (!level_couples_fields(self->system)) {
        vector_copy(self->system->size, self->test.baseline, shifted);
        TRY(iteration_estimate_floor(root, shifted));
        self->run->least_target = NOISE_SHARE * self->run->floor;
    }
    level_residual(self->system, self->rhs, self->test.baseline, shifted);
    self->rhs = shifted;
    vector_update(self->system->size, -1, self->test.baseline, 1, self->x);
    set_origin(self, self->test.baseline);
    how->from_zero = false;
    return STRATA_OK;
}

static strata_status solve(solver *root, stopping_test test, const double *rhs, double *x, pass how,
                           accuracy *found)
{
    iteration *run = root->iteration;
    run->baseline = run->preconditioned = NULL;
    run->curves_up = false;
    run->least_target = run->gross_flux = 0;
    run->tests_fluxes = !run->is_fixed && tests_fluxes(test.rule, test.system);
    run->trusts_any_floor = !run->is_fixed && test.rule != STOP_ON_RESIDUAL && !root->posed &&
                            (test.rule == STOP_ON_ERROR || root->method->is_exact);
    run->noted_level = test.rule == STOP_ON_RESIDUAL || run->is_fixed ? NULL : test.system;
    *found = (accuracy){
        .allowed = FIELD_SLACK * run->tolerance *
                   (test.system->parts > 1 && test.rule == STOP_ON_ERROR ? OF_SEVERAL_PARTS : 1),
        .is_held = test.rule != STOP_AND_ASSESS};
    if (!run->noted_level)
        return iteration_run(root, rhs, x, how);
    SCRATCH_POOL(scratch);
    review self = {root, run, test, test.system, rhs, x, .found = found, .memory = scratch};
    if (test.baseline)
        TRY(start_from_baseline(&self, &how));
    const strata_status status = run_and_review(&self, rhs, how);
    if (self.origin)
        vector_update(test.system->size, 1, self.origin, 1, x);
    return status;
}

/* The squares of a tiny system underflow, so a linear root solves a multiple of it. That is by a
 * power of two, and changes no digit. */
strata_status stopping_solve(solver *root, stopping_test test, const double *rhs, double *x,
                             pass how, accuracy *found)
{
    const level *system = test.system;
    if (root->posed || option_is(root->options, "tolerance", "discretization") ||
        !(level_norm(system, rhs) < TINY_NORM && level_norm(system, x) < TINY_NORM))
        return solve(root, test, rhs, x, how, found);
    double largest = 0;
    for (count_t i = 0; i < system->size; i++)
        largest = fmax(largest, fmax(fabs(rhs[i]), fabs(x[i])));
    sharing_reduce(&system->shared, RANKS_MAX, 1, &largest);
    if (largest == 0)
        return solve(root, test, rhs, x, how, found);
    SCRATCH_POOL(scratch);
    double *scaled, *baseline;
    ALLOCATE(scratch, scaled, system->size);
    ALLOCATE(scratch, baseline, system->size);
    const double factor = ldexp(1, MIN(-ilogb(largest), DBL_MAX_EXP - 2));
    vector_update(system->size, factor, rhs, 0, scaled);
    vector_scale(system->size, factor, x);
    if (test.baseline) {
        vector_update(system->size, factor, test.baseline, 0, baseline);
        test.baseline = baseline;
    }
    const strata_status status = solve(root, test, scaled, x, how, found);
    vector_scale(system->size, 1 / factor, x);
    accuracy_scale(found, 1 / factor);
    return status;
}
