#include "core/algebra/accuracy.h"

#include <math.h>

/* A variation that is under this many times the estimate may be all error. */
static const double VISIBLE = 30;
static const double POOR = 1e-4, SMALL_BESIDE_MAGNITUDE = 1e-6;

void accuracy_scale(accuracy *self, double factor)
{
    self->gross_flux *= factor;
    for (field_accuracy *field = self->fields; field < self->fields + self->field_count; field++)
        *field = (field_accuracy){factor * field->error,     factor * field->variation,
                                  factor * field->change,    factor * field->step_change,
                                  factor * field->magnitude, field->is_driven};
}

static double memory_of(const field_accuracy *field)
{
    return field->step_change > 0 ? field->change / field->step_change : 1;
}

void accuracy_add_step(accuracy *total, const accuracy *step)
{
    const accuracy before = *total;
    *total = *step;
    total->is_round_off = before.is_round_off || step->is_round_off;
    for (int f = 0; f < before.field_count; f++) {
        field_accuracy *sum = &total->fields[f];
        const double step_error =
            fmax(sum->error, before.fields[f].error / memory_of(&before.fields[f]));
        sum->change += before.fields[f].change;
        sum->step_change = fmax(sum->step_change, before.fields[f].step_change);
        sum->error = step_error * memory_of(sum);
        sum->variation = fmax(sum->variation, before.fields[f].variation);
        sum->magnitude = fmax(sum->magnitude, before.fields[f].magnitude);
    }
}

static double signal_of(const field_accuracy *field)
{
    return fmax(field->variation, field->change);
}

bool accuracy_shows(const field_accuracy *field)
{
    return signal_of(field) > VISIBLE * field->error;
}

static bool has_its_level(const field_accuracy *field)
{
    return field->error <= SMALL_BESIDE_MAGNITUDE * field->magnitude;
}

/* Beside a uniform field, one with nothing but errors is zero only if more steps would not help. */
static bool is_blank(const accuracy *self, const field_accuracy *field)
{
    bool is_any_known = has_its_level(field);
    for (const field_accuracy *other = self->fields; other < self->fields + self->field_count;
         other++)
        is_any_known = is_any_known || accuracy_shows(other) ||
                       (self->is_held && other->magnitude > 0 && has_its_level(other));
    return is_any_known && !accuracy_shows(field);
}

/* A field that varies by less than its error may well be uniform. */
static bool may_be_uniform(const field_accuracy *field)
{
    return signal_of(field) <= field->error;
}

double accuracy_relative_error(const accuracy *self, int field)
{
    const field_accuracy *own = &self->fields[field];
    if (own->is_driven)
        return accuracy_shows(own) ? own->error / signal_of(own) : 1;
    if (is_blank(self, own))
        return 0;
    return fmin(own->error / (may_be_uniform(own) ? own->magnitude : signal_of(own)), 1);
}

int accuracy_worst_field(const accuracy *self)
{
    int worst = 0;
    for (int f = 1; f < self->field_count; f++)
        if (accuracy_relative_error(self, f) > accuracy_relative_error(self, worst))
            worst = f;
    return worst;
}

double accuracy_flux_error(const accuracy *self)
{
    return is_blank(self, self->fields) || may_be_uniform(self->fields) ? 0
                                                                        : fmin(self->flux_error, 1);
}

bool accuracy_is_poor(const accuracy *self, double relative_error)
{
    return relative_error > fmax(POOR, 10 * self->allowed);
}
