#include "apps/framework/diagnostics/digits.h"

#include "core/base/text.h"

#include <math.h>

static const double NO_DIGIT = 0.3;
static const double LEVEL_ERROR = 1e-3; /* a field that is known so well may just be uniform */

static const char *remedy(const accuracy *reached)
{
    if (reached->is_round_off)
        return "a contrast of the coefficients, an offset, a slender part, a level that little "
               "holds, or very "
               "small cells or steps take up the others\n  lessen the contrast (1e6 times is as "
               "good as infinite), or measure the "
               "field from a value near its own";
    if (reached->is_held)
        return "the solver gains no more\n  name another one, or raise solver.max_iterations";
    return "this solver tests only the norm of the residual, which an offset, a contrast or a "
           "field "
           "in large units can fill\n  lower solver.tolerance, or leave out solver.method so that "
           "Strata tests the error";
}

/* What the field's error is held against. */
static const char *aspect_of(const field_accuracy *field)
{
    if (field->is_driven && !accuracy_shows(field))
        return "change";
    if (field->error >= fmax(field->change, field->variation))
        return "values";
    return field->change > field->variation ? "change" : "variation";
}

static strata_status tell(const accuracy *reached, double error, const char *what, bool may_fail)
{
    const int digits = (int)lround(-log10(error));
    char count[32] = "no correct digit";
    if (error < NO_DIGIT)
        text_format(count, sizeof count, "about %d correct digit%s", digits, digits > 1 ? "s" : "");
    const char *cause = reached->is_round_off ? "round-off" : "the stopping test";
    if (error >= NO_DIGIT && may_fail)
        return FAIL(STRATA_NOT_CONVERGED, "%s leaves %s in %s\n  %s", cause, count, what,
                    remedy(reached));
    notice("%s leaves %s in %s\n  %s", cause, count, what, remedy(reached));
    return STRATA_OK;
}

strata_status diagnose_digits(const model *problem, const accuracy *reached, bool measures_fluxes)
{
    if (reached->field_count == 0)
        return STRATA_OK;
    const int worst = accuracy_worst_field(reached);
    const double error = accuracy_relative_error(reached, worst);
    const double flux_error =
        measures_fluxes || !reached->is_round_off ? accuracy_flux_error(reached) : 0;
    if (!accuracy_is_poor(reached, fmax(error, flux_error)))
        return STRATA_OK;
    char what[MESSAGE_CAPACITY];
    if (error < NO_DIGIT && flux_error > 10 * error) {
        text_format(what, sizeof what, "some %s of %s",
                    problem->fields[0].is_vector ? "forces" : "fluxes", problem->fields[0].name);
        return tell(reached, flux_error, what, false);
    }
    const field_accuracy *field = &reached->fields[worst];
    text_format(what, sizeof what, "the %s of %s", aspect_of(field), problem->fields[worst].name);
    const bool has_level = field->error < LEVEL_ERROR * field->magnitude;
    return tell(reached, error, what, (reached->is_held || reached->is_round_off) && !has_level);
}
