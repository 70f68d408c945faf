#include "apps/framework/time/faint_steps.h"

#include "core/algebra/extent.h"
#include "core/algebra/vector.h"

#include <float.h>
#include <math.h>

/* All are shares of a field's magnitude. A step that changes less than the first keeps under seven
 * digits. A state is at rest within the others of its equilibrium: a given one, and one that an
 * earlier run has left, which is only known to a tolerance. */
static const double FAINT = 1e-9, AT_REST = 100 * DBL_EPSILON, SETTLED = 1e-8;

strata_status faint_steps_steady_defect(faint_steps *self, const double *values, double *result)
{
    return self->carries ? drive_find(&self->driving, values, result)
                         : step_system_steady_defect(self->system, values, result);
}

void faint_steps_before_solve(faint_steps *self, const past_state past[2], double *rhs)
{
    if (self->carries)
        remainders_carry(&self->lacking, past, rhs);
}

strata_status faint_steps_after_solve(faint_steps *self, const double *start,
                                      const double *solution, double rate_lag)
{
    if (!self->carries)
        return STRATA_OK;
    TRY(drive_find(&self->driving, solution, self->defect));
    return remainders_keep(&self->lacking, start, solution, self->defect, rate_lag, self->is_faint);
}

/* What is lost near the end of a long way does not matter. A constraint has no past. */
static bool mark_faint_fields(faint_steps *self, const accuracy *step, const accuracy *total)
{
    const int count = step->field_count - self->system->posed->system->is_saddle_point;
    bool is_any = false;
    for (int f = 0; f < MAX_FIELDS; f++) {
        const double least = FAINT * step->fields[f].magnitude;
        self->is_faint[f] = f < count && step->fields[f].change < least &&
                            total->fields[f].change < (double)self->planned * least;
        self->fields[f].has_moved |= !self->is_faint[f];
        is_any |= self->is_faint[f];
    }
    return is_any;
}

static strata_status prepare(faint_steps *self, const double *start, const accuracy *step)
{
    double magnitudes[MAX_FIELDS];
    for (int f = 0; f < MAX_FIELDS; f++)
        magnitudes[f] = step->fields[f].magnitude;
    TRY(drive_create(self->memory, self->system, start, magnitudes, &self->driving));
    ALLOCATE(self->memory, self->defect, self->system->posed->of->size);
    return STRATA_OK;
}

/* With several fields, the solver's error in one looks like a load on another. */
static bool can_tell_drive(const faint_steps *self)
{
    return self->system->posed->system->field_count == 1;
}

static double reach_of_rest(const faint_steps *self)
{
    return self->is_resumed ? SETTLED : AT_REST;
}

/* A single field is asked at its start, which has none of the steps' jitter, and again only if the
 * data move. Several fields may drive one another. */
static strata_status find_driven_fields(faint_steps *self, const double *solution, bool is_first)
{
    const bool is_single = can_tell_drive(self);
    const bool may_differ = self->system->load_moves || (!is_single && self->carries);
    if (!is_first && (!may_differ || (is_single && self->is_driven[0])))
        return STRATA_OK;
    const double *values = is_single ? self->driving.anchor : solution;
    if (is_single || !self->carries) /* else the solve has left it */
        TRY(drive_find(&self->driving, values, self->defect));
    TRY(step_system_drop_contact(self->system, values, self->defect));
    drive_mark_fields(&self->driving, self->defect, reach_of_rest(self), self->is_driven);
    return STRATA_OK;
}

static strata_status start_carrying(faint_steps *self)
{
    if (self->lacking.system)
        remainders_clear(&self->lacking);
    else
        TRY(remainders_create(self->memory, self->system, self->states, &self->lacking));
    self->carries = true;
    return STRATA_OK;
}

/* A linear solver is blind to the round-off of its right-hand side, which the remainders show. */
static strata_status note_step(faint_steps *self, const double *solution, const accuracy *step)
{
    const level *system = self->system->posed->system;
    extent changes[MAX_FIELDS], lacks[MAX_FIELDS] = {0};
    if (self->carries && !system->is_nonlinear) {
        TRY(remainders_as_values(&self->lacking, solution, self->defect));
        extents_find(system, self->defect, lacks);
    }
    vector_copy(system->size, solution, self->defect);
    vector_update(system->size, -1, self->driving.anchor, 1, self->defect);
    extents_find(system, self->defect, changes);
    for (int f = 0; f < step->field_count; f++) {
        faint_field *field = &self->fields[f];
        field->error = fmax(field->error, fmax(step->fields[f].error, extent_magnitude(&lacks[f])));
        field->excursion = fmax(field->excursion, extent_magnitude(&changes[f]));
    }
    self->taken++;
    return STRATA_OK;
}

/* A state that nothing drives, and that the solver leaves as it is, costs no further work. */
strata_status faint_steps_review(faint_steps *self, const double *start, const double *solution,
                                 const accuracy *step, const accuracy *total, bool *must_repeat)
{
    *must_repeat = false;
    if (!mark_faint_fields(self, step, total)) {
        self->carries = false;
        return STRATA_OK;
    }
    const bool is_first = !self->defect;
    if (is_first)
        TRY(prepare(self, start, step));
    TRY(find_driven_fields(self, solution, is_first));
    bool is_driven = false, has_changed = false;
    for (int f = 0; f < step->field_count; f++) {
        is_driven |= self->is_faint[f] && self->is_driven[f];
        has_changed |= self->is_faint[f] && step->fields[f].change > 0;
    }
    if (!self->carries && (is_driven || has_changed) && remainders_suit(self->system)) {
        TRY(start_carrying(self));
        *must_repeat = is_driven && can_tell_drive(self);
    }
    return *must_repeat ? STRATA_OK : note_step(self, solution, step);
}

accuracy faint_steps_judge(const faint_steps *self, const accuracy *total)
{
    accuracy judged = *total;
    for (int f = 0; f < judged.field_count; f++) {
        const faint_field *own = &self->fields[f];
        field_accuracy *field = &judged.fields[f];
        if (own->has_moved)
            continue;
        field->is_driven = self->is_driven[f] && can_tell_drive(self);
        field->change = own->excursion;
        field->error = own->error * (self->carries ? 1 : (double)self->taken);
        judged.is_round_off |= field->is_driven;
        if (field->is_driven)
            continue;
        if (!self->carries)
            field->error = total->fields[f].error;
        const double reach = self->is_driven[f] ? AT_REST : reach_of_rest(self);
        if (fmax(field->variation, field->change) < reach * field->magnitude)
            field->change = field->variation = 0;
    }
    return judged;
}
