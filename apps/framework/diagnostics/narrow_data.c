/* Data that are narrower than the cells. The mesh sees an expression at its nodes or quadrature
 * points alone, so it can miss a narrow source, or count it many times over.
 *
 * The test is the error in the integral of the datum's absolute value. It must be large, and arise
 * in cells across which the datum is not smooth: a coarse mesh under smooth data is no surprise. A
 * coefficient that must be positive is tested by its reciprocal too, which shows a thin barrier. */
#include "apps/framework/diagnostics/brief_load.h"
#include "apps/framework/diagnostics/checks.h"
#include "apps/framework/diagnostics/integration_error.h"
#include "core/base/text.h"
#include "fem/integrate/integral.h"

#include <math.h>

enum { FIRST_BUDGET = 96, FULL_BUDGET = 384, REPEATS = 4, TIMES = 4 };

/* The relative errors that pass. The edge of a wide feature, if it is a jump inside the cells,
 * leaves an error of the order of their width, and is allowed more. */
typedef struct allowance {
    double plain, at_edges;
} allowance;
static const allowance for_loads = {0.02, 0.05}, for_coefficients = {0.1, 0.1},
                       for_values = {0.1, 0.25};

static bool is_all_narrow(const integration_error *found)
{
    return found->narrow_integral > 0.8 * found->integral;
}

static bool is_too_large(const datum *of, const allowance *allowed, const integration_error *found,
                         double margin)
{
    const bool has_edges = (of->given->may_jump && !is_all_narrow(found)) || found->is_singular;
    return found->narrow_share > 0.5 &&
           fabs(found->error) >
               (has_edges ? allowed->at_edges : allowed->plain) * found->integral + margin;
}

/* A quick estimate and, if that comes near the limit, the mean of better ones with its standard
 * error. */
static strata_status estimate(datum *of, const allowance *allowed, integration_error *mean,
                              double *noise)
{
    SCRATCH_POOL(scratch);
    suspects among;
    datum_sample(of);
    *mean = (integration_error){of->mean * of->measure};
    *noise = 0;
    TRY(suspects_find(scratch, of, &among));
    if (among.count == 0)
        return STRATA_OK;
    TRY(integration_error_estimate(of, &among, FIRST_BUDGET, 0, mean));
    if (!is_too_large(of, allowed, mean,
                      -allowed->plain * mean->integral * (is_all_narrow(mean) ? 1 : 0.5)))
        return STRATA_OK;
    double error = 0, square = 0, integral = 0;
    for (int k = 1; k <= REPEATS; k++) {
        TRY(integration_error_estimate(of, &among, FULL_BUDGET, k, mean));
        error += mean->error / REPEATS;
        square += mean->error * mean->error / REPEATS;
        integral += mean->integral / REPEATS;
    }
    mean->error = error;
    mean->integral = integral;
    *noise = sqrt(fmax(square - error * error, 0) / (REPEATS - 1));
    return STRATA_OK;
}

/* In one of TIMES parts of the run, the end of a step at which the datum can change most across a
 * cell. The steps are halved toward it, so that a short pulse is found too. */
static double roughest_time(datum *of, const time_plan *plan, int part)
{
    const count_t steps = time_plan_steps(plan, 0);
    count_t first = 1 + steps * part / TIMES, last = MAX(first, steps * (part + 1) / TIMES);
    while (first < last) {
        const count_t middle = first + (last - first) / 2;
        const double early =
            datum_change_during(of, (double)first * plan->step, (double)middle * plan->step);
        const double late =
            datum_change_during(of, (double)(middle + 1) * plan->step, (double)last * plan->step);
        if (early > late)
            last = middle;
        else
            first = middle + 1;
    }
    return fmin((double)first * plan->step, plan->end);
}

static void tell(const datum *of, const integration_error *found)
{
    char at[POSITION_TEXT], when[POSITION_TEXT] = "";
    if (of->given->uses & USES_TIME && of->time > 0)
        text_format(when, sizeof when, " at t = %.3g", of->time);
    notice("%s has a feature that is narrower than the cells near %s%s, so the mesh misses it or "
           "gets its size wrong\n  refine the mesh there until several cells span it%s",
           of->given->key, position_text(at, of->grid->dimension, found->at, 1), when,
           of->given->may_jump ? ", or give it a group of its own in the mesh" : "");
}

/* `plan` is NULL for a datum that is read at t = 0 alone. */
static strata_status examine(datum of, const allowance *allowed, const time_plan *plan,
                             bool *has_told)
{
    SCRATCH_POOL(scratch);
    TRY(datum_prepare(scratch, &of));
    if (of.is_inverted && !isfinite(datum_enclose(&of, &of.bounds, of.widest).high))
        return STRATA_OK; /* it may vanish, as a radius does on an axis */
    const bool moves = plan && plan->is_transient && of.given->uses & USES_TIME;
    integration_error worst = {0};
    double worst_noise = 0, worst_time = 0, largest_integral = 0;
    for (int part = 0; part < (moves ? TIMES : 1); part++) {
        integration_error found;
        double noise;
        of.time = moves ? roughest_time(&of, plan, part) : 0;
        TRY(estimate(&of, allowed, &found, &noise));
        largest_integral = fmax(largest_integral, found.integral);
        if (is_too_large(&of, allowed, &found, 2 * noise) &&
            fabs(found.error) > fabs(worst.error)) {
            worst = found;
            worst_noise = noise;
            worst_time = of.time;
        }
    }
    /* What is only the tail of a source that comes later does not count. */
    integration_error against_run = worst;
    against_run.integral = largest_integral;
    of.time = worst_time;
    *has_told = is_too_large(&of, allowed, &against_run, 2 * worst_noise);
    if (*has_told)
        tell(&of, &worst);
    return STRATA_OK;
}

static bool varies(const quantity *given)
{
    return given && given->uses & USES_POSITION;
}

static bool varies_or_moves(const quantity *given)
{
    return given && given->uses & (USES_POSITION | USES_TIME);
}

/* A datum on the cells or facets that have a label that is chosen. */
static strata_status place_datum(pool *memory, const label_t *labels, const bool *is_chosen,
                                 datum *of)
{
    entity_t *entities;
    ALLOCATE(memory, entities, of->grid->count[of->dimension]);
    for (entity_t entity = 0; entity < of->grid->count[of->dimension]; entity++)
        if (labels[entity] != NO_LABEL && is_chosen[labels[entity]])
            entities[of->count++] = entity;
    of->entities = entities;
    return STRATA_OK;
}

static datum datum_of(const diagnosed_case *posed, const quantity *given, int dimension)
{
    const model *problem = posed->problem;
    datum made = {given, .refine = posed->refine, .grid = problem->grid, .dimension = dimension};
    for (int f = 0; f < problem->field_count; f++)
        made.degree = MAX(made.degree, problem->fields[f].degree);
    return made;
}

/* A coefficient that switches on no term of the operator is taken for a part of a load, unless it
 * is held to a range, as material constants are. */
static bool is_load(const strata_form *form, int id)
{
    bool of_operator =
        form->inputs[id].range != STRATA_FINITE || form->inputs[id].low != form->inputs[id].high;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++) {
        if (term->factor == id && term->kind == STRATA_LOAD)
            return true;
        of_operator |= term->factor == id;
    }
    return !of_operator;
}

static strata_status examine_load(const diagnosed_case *posed, datum of)
{
    const model *problem = posed->problem;
    of.is_interpolated =
        of.dimension == problem->dimension && !of.given->may_jump && !model_is_nonlinear(problem);
    bool has_told = false;
    if (varies(of.given) && of.dimension > 0)
        TRY(examine(of, &for_loads, posed->time, &has_told));
    return has_told ? STRATA_OK : warn_of_brief_load(posed, of);
}

/* The load in an energy is its derivative by the field's value. */
static strata_status examine_energy(const diagnosed_case *posed, datum of)
{
    SCRATCH_POOL(scratch);
    quantity load = {of.given->key, of.given->where, 1, {of.given->variation->parts[0]}};
    TRY(quantity_compile(scratch, &load));
    of.given = &load;
    return examine_load(posed, of);
}

/* A written form has its coefficients in its terms, which are examined in their place. But those of
 * a vector in a body of revolution have 1 / r, which is no feature of the data. */
static bool is_examined(const model *problem, int id)
{
    bool has_hoop = false;
    for (int c = 0; c < problem->component_count; c++)
        has_hoop |= model_is_radial(problem, c);
    const strata_form *form = problem->form;
    return !form->is_written || (id != form->energy && form->inputs[id].is_hidden != has_hoop);
}

static strata_status examine_coefficient(const diagnosed_case *posed, int id, datum of)
{
    const model *problem = posed->problem;
    if (of.count == 0 || of.given->uses & USES_SITE || !is_examined(problem, id))
        return STRATA_OK;
    if (id == problem->form->energy)
        return examine_energy(posed, of);
    if (is_load(problem->form, id))
        return examine_load(posed, of);
    if (!varies(of.given) || of.dimension == 0 || of.given->uses & USES_FIELDS)
        return STRATA_OK;
    bool has_told = false;
    TRY(examine(of, &for_coefficients, posed->time, &has_told));
    of.is_inverted = true;
    if (!has_told && problem->form->inputs[id].range == STRATA_POSITIVE &&
        of.given->components == 1)
        TRY(examine(of, &for_coefficients, posed->time, &has_told));
    return STRATA_OK;
}

/* Each quantity is taken once, with all the materials that have it. */
static strata_status examine_materials(const diagnosed_case *posed, int id)
{
    const model *problem = posed->problem;
    for (label_t label = 0; label < problem->material_count; label++) {
        const quantity *given = problem->materials[label].values[id];
        bool is_new = varies_or_moves(given);
        for (label_t earlier = 0; is_new && earlier < label; earlier++)
            is_new = problem->materials[earlier].values[id] != given;
        if (!is_new)
            continue;
        SCRATCH_POOL(scratch);
        bool *has_it, have_all = true;
        ALLOCATE(scratch, has_it, problem->material_count);
        for (label_t other = 0; other < problem->material_count; other++)
            have_all &= has_it[other] = problem->materials[other].values[id] == given;
        datum of = datum_of(posed, given, problem->dimension);
        if (have_all)
            of.count = problem->grid->count[problem->dimension];
        else
            TRY(place_datum(scratch, problem->cell_material, has_it, &of));
        TRY(examine_coefficient(posed, id, of));
    }
    return STRATA_OK;
}

/* The fixed or initial values of the components. Those that one key gives get one warning. */
static strata_status examine_values(const diagnosed_case *posed, const quantity *const *values,
                                    datum of, const time_plan *plan)
{
    const model *problem = posed->problem;
    of.is_nodal = true;
    for (const model_field *field = problem->fields;
         of.count > 0 && field < problem->fields + problem->field_count; field++) {
        bool has_told = false;
        of.degree = field->degree;
        for (int c = field->first; !has_told && c < field->first + field->components; c++) {
            of.given = values[c];
            if (varies(of.given))
                TRY(examine(of, &for_values, plan, &has_told));
        }
    }
    return STRATA_OK;
}

static strata_status examine_condition(const diagnosed_case *posed, const label_t *facet_condition,
                                       label_t label)
{
    SCRATCH_POOL(scratch);
    const model *problem = posed->problem;
    const condition *entry = &problem->conditions[label];
    bool *is_chosen;
    ALLOCATE(scratch, is_chosen, problem->condition_count);
    is_chosen[label] = true;
    datum of = datum_of(posed, NULL, problem->dimension - 1);
    TRY(place_datum(scratch, facet_condition, is_chosen, &of));
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        of.given = entry->values[id];
        if (varies_or_moves(of.given))
            TRY(examine_coefficient(posed, id, of));
    }
    return of.dimension > 0 ? examine_values(posed, entry->fixed, of, posed->time) : STRATA_OK;
}

/* Only a window, such as if(r < 0.01, u, 0). A smooth integrand may owe its shape to the fields. */
static strata_status examine_integrand(const diagnosed_case *posed, const integrand *wanted)
{
    if (!varies(wanted->of) || !wanted->of->may_jump)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const mesh *grid = posed->problem->grid;
    datum of = datum_of(posed, wanted->of, grid->dimension - (wanted->group == WHOLE_BOUNDARY));
    if (wanted->group == WHOLE_MESH) {
        of.count = grid->count[of.dimension];
    } else if (wanted->group == WHOLE_BOUNDARY) {
        label_t *labels;
        TRY(measure_label_facets(scratch, grid, WHOLE_BOUNDARY, &labels));
        TRY(place_datum(scratch, labels, (const bool[]){true}, &of));
    } else {
        const mesh_group *group = &grid->groups[wanted->group];
        of.dimension = group->dimension;
        of.count = group->count;
        of.entities = group->entities;
    }
    bool has_told;
    return of.count > 0 && of.dimension > 0 ? examine(of, &for_values, posed->time, &has_told)
                                            : STRATA_OK;
}

bool condition_varies(const model *problem, const condition *entry)
{
    bool any = false;
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        any |= varies_or_moves(entry->values[id]);
    for (int c = 0; c < problem->component_count; c++)
        any |= varies(entry->fixed[c]);
    return any;
}

strata_status warn_of_narrow_data(const diagnosed_case *posed, const label_t *facet_condition)
{
    const model *problem = posed->problem;
    const strata_form *form = problem->form;
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (form->inputs[id].role == INPUT_COEFFICIENT && id != form->lower && id != form->upper)
            TRY(examine_materials(posed, id));
    for (label_t label = 0; label < problem->condition_count; label++)
        if (condition_varies(problem, &problem->conditions[label]))
            TRY(examine_condition(posed, facet_condition, label));
    for (int i = 0; i < problem->point_count; i++) {
        datum in_cell = datum_of(posed, problem->points[i].value, problem->dimension);
        in_cell.count = 1;
        in_cell.entities = &problem->points[i].cell;
        TRY(warn_of_brief_load(posed, in_cell));
    }
    for (count_t i = 0; i < posed->integrand_count; i++)
        TRY(examine_integrand(posed, &posed->integrands[i]));
    if (!posed->time->is_transient)
        return STRATA_OK; /* `initial` is only a guess */
    datum everywhere = datum_of(posed, NULL, problem->dimension);
    everywhere.count = problem->grid->count[problem->dimension];
    return examine_values(posed, posed->initial, everywhere, NULL);
}
