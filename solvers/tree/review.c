#include "solvers/tree/review.h"

#include "core/algebra/offsets.h"
#include "core/algebra/vector.h"

#include <float.h>
#include <math.h>

/* The relative error of a stored value, and of one that is found from rounded defects. */
static const double ROUNDING = 0.5 * DBL_EPSILON, DEFECT_ROUNDING = 4 * DBL_EPSILON;
static const double LEAST_GAIN = 0.5;
static const double SAME_STATE = 1e-3; /* of a field's magnitude, as far as round-off goes */

strata_status review_vector(const review *self, review_vector_name which, double **vector)
{
    if (!self->run->kept[which])
        ALLOCATE(self->root->memory, self->run->kept[which], self->system->size);
    *vector = self->run->kept[which];
    if (*vector == self->run->preconditioned)
        self->run->preconditioned = NULL;
    return STRATA_OK;
}

static strata_status survey(review *self)
{
    const level *system = self->system;
    const double *baseline = self->test.baseline;
    extent of_change[MAX_FIELDS];
    extents_find(system, self->x, self->of_x);
    if (baseline && !self->origin) {
        vector_copy(system->size, self->x, self->root->work);
        vector_update(system->size, -1, baseline, 1, self->root->work);
        extents_find(system, self->root->work, of_change);
    }
    for (int f = 0; f < system->field_count; f++) {
        const extent *own = &self->of_x[f], *origin = &self->of_origin[f];
        field_accuracy *field = &self->found->fields[f];
        field->variation = fmax(extent_width(own), baseline ? extent_width(origin) : 0);
        field->magnitude = fmax(extent_magnitude(own), extent_magnitude(origin));
        if (self->test.rule == STOP_ON_CHANGE)
            field->change = field->step_change =
                extent_magnitude(baseline && !self->origin ? &of_change[f] : own);
    }
    return STRATA_OK;
}

/* A constraint has no past, so its change does not matter. */
static double allowed_error(const review *self, int f)
{
    const field_accuracy *field = &self->found->fields[f];
    const bool is_constraint = self->system->is_saddle_point && f + 1 == self->system->field_count;
    const double scale = self->test.rule == STOP_ON_CHANGE && !is_constraint
                             ? field->change
                             : fmax(field->variation, field->change);
    const double rounding = self->system->is_nonlinear ? DEFECT_ROUNDING : ROUNDING;
    return fmax(self->found->allowed * scale,
                fmax(self->noise.errors[f], rounding * field->magnitude));
}

/* By what factor the worst field's error is too large. */
static double field_shortfall(const review *self)
{
    double worst = 0;
    for (int f = 0; f < self->system->field_count; f++)
        worst = fmax(worst, self->found->fields[f].error / fmax(allowed_error(self, f), DBL_MIN));
    return worst;
}

/* A steady linear problem has lost its offsets by then, so nothing more is to be had at the floor.
 */
static double flux_shortfall(const review *self)
{
    const bool is_spent = self->run->is_at_floor && !self->root->posed && !self->test.baseline;
    return is_spent ? 0
                    : self->found->flux_error / (self->found->allowed * FLUX_SLACK / FIELD_SLACK);
}

double review_shortfall(const review *self)
{
    return fmax(field_shortfall(self), flux_shortfall(self));
}

/* A Krylov method and a method for bounds have it at hand, unless their norm is not the plain one.
 */
static strata_status true_residual(review *self, double **r)
{
    *r = self->root->residual;
    if (*r && !self->root->method->measure)
        return STRATA_OK;
    if (!*r)
        TRY(review_vector(self, RESIDUAL, r));
    level_residual(self->system, self->rhs, self->x, *r);
    level_project_residual(self->system, *r);
    return STRATA_OK;
}

static bool is_direct(const solver *root)
{
    const solver *inverse = root->preconditioner ? root->preconditioner : root;
    return inverse->method->is_exact && !option_is(inverse->options, "precision", "single");
}

/* What the last step showed comes free. If that does not pass, B r is taken at the cost of a step,
 * which flexible GMRES gets back if it goes on. */
static strata_status find_errors(review *self)
{
    iteration *run = self->run;
    run->preconditioned = NULL;
    const bool is_noted = run->noted_count == run->count && run->count > run->first;
    const bool is_exact =
        run->last <= UNDERFLOW_NORM ||
        (is_direct(self->root) && run->count > run->first && !self->has_lost_offsets);
    for (int f = 0; f < self->system->field_count; f++)
        self->found->fields[f].error = is_exact ? 0 : is_noted ? run->noted_errors[f] : INFINITY;
    if (self->system->is_nonlinear || field_shortfall(self) <= 1)
        return STRATA_OK;
    double *r, *z = self->root->work, errors[MAX_FIELDS];
    TRY(true_residual(self, &r));
    if (r != self->root->residual || self->root->method->is_flexible)
        TRY(review_vector(self, CORRECTION, &z));
    TRY(estimate_errors(self->root, self->system, self->x, r, z, errors));
    if (self->root->preconditioner && z != self->root->work)
        run->preconditioned = z;
    for (int f = 0; f < self->system->field_count; f++)
        self->found->fields[f].error = errors[f];
    return STRATA_OK;
}

/* A linear time step that mostly lifts the field as a whole may leave small fluxes behind. */
static bool brings_offset(const review *self)
{
    const field_accuracy *field = self->found->fields;
    return self->test.baseline && !self->system->is_nonlinear && self->system->field_count == 1 &&
           field->change > LEAST_OFFSET * field->variation &&
           field->variation > self->found->allowed * field->change;
}

strata_status review_assess(review *self)
{
    iteration *run = self->run;
    TRY(survey(self));
    TRY(find_errors(self));
    if (!run->tests_fluxes && !brings_offset(self))
        return STRATA_OK;
    double *r;
    TRY(true_residual(self, &r));
    self->imbalance = self->system->has_bounds ? run->last : estimate_imbalance(self->system, r);
    if (!self->system->is_nonlinear)
        run->gross_flux =
            estimate_gross_flux(self->system, self->rhs, self->x, r, self->root->work);
    self->found->flux_error = run->gross_flux > 0 ? self->imbalance / run->gross_flux : 0;
    return STRATA_OK;
}

/* The offsets that were taken out make no round-off. The state before a time step does. */
static strata_status find_round_off(review *self)
{
    double *whole, *work[2];
    TRY(review_vector(self, RESIDUAL, &work[0]));
    TRY(review_vector(self, CORRECTION, &work[1]));
    TRY(review_vector(self, SPARE, &whole));
    vector_copy(self->system->size, self->x, whole);
    if (self->test.baseline && self->origin)
        vector_update(self->system->size, 1, self->origin, 1, whole);
    TRY(estimate_round_off(self->root, self->system, self->rhs, whole, work, &self->noise));
    if (self->noise.is_absorbed || self->system->field_count > 1)
        return STRATA_OK;
    /* B is blind to something, so the field is taken to be as wrong as its fluxes. */
    level_residual(self->system, NULL, whole, work[0]);
    const double gross = estimate_gross_flux(self->system, NULL, whole, work[0], work[1]);
    const double share = self->noise.leak < gross ? self->noise.leak / gross : 1;
    self->noise.errors[0] = fmax(self->noise.errors[0], share * self->found->fields[0].variation);
    return STRATA_OK;
}

/* Time steps that come near the floor hardly change the state, so one estimate serves many. */
static bool is_noise_known(const review *self)
{
    for (int f = 0; f < self->system->field_count; f++) {
        const field_accuracy *field = &self->found->fields[f];
        if (self->run->drift[f] + field->change > SAME_STATE * field->magnitude)
            return false;
    }
    return self->run->has_noise && self->test.baseline;
}

strata_status review_find_round_off(review *self)
{
    iteration *run = self->run;
    if (self->has_round_off || self->system->is_nonlinear)
        return STRATA_OK;
    self->has_round_off = true;
    if (is_noise_known(self)) {
        self->noise = run->noise;
        return STRATA_OK;
    }
    TRY(find_round_off(self));
    run->noise = self->noise;
    run->has_noise = self->test.baseline && self->noise.is_absorbed && !self->root->posed;
    vector_fill(MAX_FIELDS, 0, run->drift);
    return STRATA_OK;
}

/* Errors are compared and not their ratios to the variations, which may be all error so far. */
bool review_has_gained(const review *self, double imbalance_before, const accuracy *before)
{
    for (int f = 0; f < self->system->field_count; f++) {
        const double error = self->found->fields[f].error;
        const bool is_noise = self->run->is_at_floor && !accuracy_shows(&self->found->fields[f]);
        if (error > allowed_error(self, f) && error < LEAST_GAIN * before->fields[f].error &&
            !is_noise)
            return true;
    }
    return flux_shortfall(self) > 1 && accuracy_shows(self->found->fields) &&
           self->imbalance < LEAST_GAIN * imbalance_before;
}

/* Where no value is fixed, the level is the net source over 1' A 1, and round-off can rival that.
 */
static strata_status find_level_error(const review *self, double *error)
{
    iteration *run = self->run;
    level *system = self->system;
    if (!run->has_level_share && !system->is_nonlinear && !system->has_bounds &&
        system->field_count == 1 && system->constants.count == 0 && !level_has_fixed(system)) {
        double *ones = self->root->residual;
        if (!ones)
            TRY(review_vector(self, RESIDUAL, &ones));
        run->level_share = estimate_level_round_off(system, ones, self->root->work);
    }
    run->has_level_share = true;
    *error = run->level_share * self->found->fields[0].magnitude;
    return STRATA_OK;
}

strata_status review_conclude(const review *self)
{
    const double rounding = self->has_lost_offsets ? DEFECT_ROUNDING : ROUNDING;
    iteration *run = self->run;
    accuracy *found = self->found;
    found->curves_up = run->curves_up;
    found->is_round_off = run->is_at_floor || review_shortfall(self) <= 1;
    for (int f = 0; f < found->field_count; f++) {
        field_accuracy *field = &found->fields[f];
        run->drift[f] += field->change;
        field->error = fmax(isinf(field->error) ? 0 : field->error,
                            fmax(self->noise.errors[f], rounding * field->magnitude));
    }
    double level_error;
    TRY(find_level_error(self, &level_error));
    found->is_round_off = found->is_round_off || level_error > found->fields[0].error;
    found->fields[0].error = fmax(found->fields[0].error, level_error);
    found->gross_flux = run->gross_flux;
    if (!run->tests_fluxes)
        found->flux_error = 0;
    else if (run->gross_flux > 0 && found->is_round_off)
        found->flux_error += (self->noise.leak + self->flux_rounding) / run->gross_flux;
    /* Fluxes that are all round-off are those of parts that are each uniform. */
    if (self->system->parts > 1 && found->is_round_off && found->flux_error > 0.1)
        found->flux_error = 0;
    return STRATA_OK;
}
