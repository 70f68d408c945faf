#include "apps/framework/driver/measures.h"

#include "core/base/text.h"
#include "mesh/space.h"

#include <string.h>

const char *measure_suffix(char text[SUFFIX_TEXT], bool has_axes, int component)
{
    if (has_axes)
        text_format(text, SUFFIX_TEXT, ".%c", 'x' + component);
    else
        text_format(text, SUFFIX_TEXT, ".%d", component);
    return text;
}

double measure_line_point(const named_measure *line, int index, double x[3])
{
    const double along = (double)index / (line->components - 1);
    for (int axis = 0; axis < 3; axis++)
        x[axis] = along == 1 ? line->to[axis]
                             : line->at[axis] + along * (line->to[axis] - line->at[axis]);
    return along * space_distance(line->at, line->to);
}

static strata_status take_line(named_measure *item, const state *at)
{
    for (int i = 0; i < item->components; i++) {
        double x[3];
        measure_line_point(item, i, x);
        TRY(measure_value(at, *item->of, x, &item->values[i]));
    }
    return STRATA_OK;
}

static strata_status take_extreme(named_measure *item, const state *at)
{
    extreme found;
    TRY(measure_extreme(at, *item->of, item->over, item->kind == MEASURE_MAX ? 1 : -1, &found));
    item->values[0] = found.value;
    memcpy(item->at, found.x, sizeof item->at);
    return STRATA_OK;
}

static strata_status take_expressions(named_measure *item, const state *at)
{
    for (int first = 0; first < item->components; first += MAX_QUANTITY_COMPONENTS) {
        const quantity *part = item->of[first / MAX_QUANTITY_COMPONENTS];
        TRY(measure_is_integrated(item)
                ? measure_over(at, part, item->over, item->kind == MEASURE_MEAN,
                               item->values + first)
                : measure_value(at, part, item->at, item->values + first));
    }
    return STRATA_OK;
}

static void set_fluxes(named_measure *item, const double *fluxes)
{
    for (int c = 0; c < item->components; c++)
        item->values[c] = item->kind == MEASURE_FORCE ? 0 - fluxes[c] : fluxes[c];
}

void measures_take_ahead(named_measure *item, const double *fluxes)
{
    set_fluxes(item, fluxes);
    item->is_taken_ahead = true;
}

void measures_forget(measures *wanted)
{
    for (int i = 0; i < wanted->count; i++)
        wanted->items[i].is_taken_ahead = false;
}

static strata_status take_one(named_measure *item, const fe_level *system, const state *at,
                              const double *extra_load)
{
    SCRATCH_POOL(scratch);
    if (item->is_line)
        return take_line(item, at);
    if (measure_is_extreme(item))
        return take_extreme(item, at);
    if (item->kind < MEASURE_FLUX)
        return take_expressions(item, at);
    if (item->of) {
        label_t *facets;
        TRY(measure_label_facets(scratch, at->of->cells->grid, item->over.group, &facets));
        return measure_outflow(at, *item->of, 0, facets, item->values);
    }
    double fluxes[MAX_COMPONENTS], gross;
    TRY(measure_flux(system, at->values, extra_load, item->field, item->over.group, fluxes,
                     &gross));
    set_fluxes(item, fluxes);
    return STRATA_OK;
}

bool measures_use_residual(const measures *wanted)
{
    for (int i = 0; i < wanted->count; i++)
        if (!wanted->items[i].of)
            return true;
    return false;
}

strata_status measures_take_items(measures *wanted, const fe_level *system, const double *solution,
                                  const double *extra_load, bool with_lines)
{
    const state at = fe_level_state(system, solution);
    wanted->are_taken = false;
    for (int i = 0; i < wanted->count; i++)
        if (!wanted->items[i].is_taken_ahead && (with_lines || !wanted->items[i].is_line))
            TRY(take_one(&wanted->items[i], system, &at, extra_load));
    measures_forget(wanted);
    return STRATA_OK;
}

strata_status measures_take(measures *wanted, const fe_level *system, const double *solution,
                            const double *extra_load)
{
    const state at = fe_level_state(system, solution);
    TRY(measures_take_items(wanted, system, solution, extra_load, true));
    for (field_errors *errors = wanted->errors; errors < wanted->errors + MAX_FIELDS; errors++)
        if (errors->squares)
            TRY(measure_errors(&at, errors->squares, errors->norms));
    wanted->are_taken = true;
    return STRATA_OK;
}
