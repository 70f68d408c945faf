#include "apps/framework/driver/measures.h"

#include "apps/framework/case/read_model.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "core/base/text.h"

const char *measure_suffix(char text[SUFFIX_TEXT], bool has_axes, int component)
{
    if (has_axes)
        text_format(text, SUFFIX_TEXT, ".%c", 'x' + component);
    else
        text_format(text, SUFFIX_TEXT, ".%d", component);
    return text;
}

/* One expression, or a list of any length. */
static strata_status read_expressions(model *problem, const node *what, named_measure *made)
{
    quantity origin = {.where = what->where};
    TRY(node_path(problem->memory, what, &origin.key));
    made->is_vector = what->kind == NODE_LIST;
    made->components = made->is_vector ? what->count : 1;
    if (made->components == 0)
        return REFUSE(what->where, "%s is an empty list", origin.key);
    ALLOCATE(problem->memory, made->of, 1 + made->components / MAX_QUANTITY_COMPONENTS);
    for (int first = 0; first < made->components; first += MAX_QUANTITY_COMPONENTS) {
        const int count = MIN(made->components - first, MAX_QUANTITY_COMPONENTS);
        const expression *parts[MAX_QUANTITY_COMPONENTS];
        for (int c = 0; c < count; c++) {
            const node *item = made->is_vector ? what->items[first + c] : what;
            if (item->kind != NODE_TEXT)
                return REFUSE(item->where, "%s must be one expression, or a list of them",
                              origin.key);
            TRY(expression_parse(problem->scope, item, &parts[c]));
        }
        TRY(model_derive_quantity(problem, &origin, count, parts,
                                  &made->of[first / MAX_QUANTITY_COMPONENTS]));
    }
    return STRATA_OK;
}

static strata_status read_integral(model *problem, const node *item, named_measure *made)
{
    const node *over = node_find(item, "over");
    made->group = WHOLE_MESH;
    if (over)
        TRY(read_group(problem->grid, over->text, over->where, 3U << (problem->dimension - 1),
                       "cell or facet", &made->group));
    return STRATA_OK;
}

static strata_status read_probe(model *problem, const node *item, named_measure *made)
{
    const node *at = node_find(item, "at");
    if (!at)
        return REFUSE(item->where, "measure.%s needs `at`, the point", made->name);
    for (int axis = 0; axis < 3; axis++)
        made->at[axis] = problem->grid->position[0][axis];
    TRY(read_point(problem->memory, problem->scope, at, problem->dimension, made->at));
    entity_t cell;
    double barycentric[MAX_CORNERS];
    if (mesh_locate(problem->grid, made->at, &cell, barycentric))
        return STRATA_OK;
    mesh_summary extent;
    mesh_summarize(problem->grid, &extent);
    char text[3][POSITION_TEXT];
    return REFUSE(at->where,
                  "measure.%s: the point %s is outside the mesh\n  the mesh reaches from %s to %s",
                  made->name, position_text(text[0], problem->dimension, made->at, 1),
                  position_text(text[1], problem->dimension, extent.low, 1),
                  position_text(text[2], problem->dimension, extent.high, 1));
}

/* An inner facet has no outward side. Where a condition acts on it, its flux is what that adds. */
static strata_status read_flux(model *problem, const node *name, named_measure *made)
{
    const mesh *grid = problem->grid;
    TRY(read_group(grid, name->text, name->where, (1U << grid->dimension) - 1, "boundary",
                   &made->group));
    const model_field *field = &problem->fields[0];
    made->is_vector = made->kind == MEASURE_FORCE;
    made->components = made->is_vector ? field->components : 1;
    if (made->is_vector && !field->is_vector)
        return REFUSE(name->key_where,
                      "measure.%s: `force` is for flows and solids; for %s, use `flux`", made->name,
                      field->name);
    const bool is_outflow = field->is_vector && !made->is_vector;
    if (is_outflow) {
        const expression *parts[3];
        for (int c = 0; c < field->components; c++)
            TRY(expression_variable(problem->scope, variable_of_component(c, 0), &parts[c]));
        ALLOCATE(problem->memory, made->of, 1);
        TRY(model_derive_quantity(problem, &(quantity){field->name}, field->components, parts,
                                  made->of));
    }
    bool is_named = made->group == WHOLE_BOUNDARY;
    for (label_t label = 0; label < problem->condition_count; label++)
        is_named |= !is_outflow && problem->conditions[label].group == made->group;
    const mesh_group *group = is_named ? NULL : &grid->groups[made->group];
    for (entity_t i = 0; group && i < group->count; i++)
        if (group->dimension < grid->dimension - 1 || !grid->is_boundary[group->entities[i]])
            return REFUSE(name->where,
                          "measure.%s: \"%s\" is not on the boundary, so it has no outward side\n"
                          "  for what crosses it, use `integral` with `over`",
                          made->name, name->text);
    return STRATA_OK;
}

static strata_status read_measure(model *problem, node *item, named_measure *made)
{
    static const char *const kinds[] = {"integral", "value", "flux", "force"}, *const aids[] = {
                                                                                   "over", "at"};
    TRY(schema_resolve(problem->memory, item, measure_options));
    made->name = item->key;
    const node *what = NULL;
    int given = 0;
    for (int kind = 0; kind < LENGTH(kinds); kind++)
        if (node_find(item, kinds[kind])) {
            what = node_find(item, kinds[kind]);
            made->kind = (measure_kind)kind;
            given++;
        }
    if (given != 1)
        return REFUSE(item->where,
                      "measure.%s needs exactly one of integral, value, flux and force",
                      made->name);
    for (int kind = 0; kind < LENGTH(aids); kind++)
        if (node_find(item, aids[kind]) && made->kind != (measure_kind)kind)
            return REFUSE(node_find(item, aids[kind])->key_where, "measure.%s: `%s` goes with `%s`",
                          made->name, aids[kind], kinds[kind]);
    if (made->kind >= MEASURE_FLUX)
        return read_flux(problem, what, made);
    TRY(read_expressions(problem, what, made));
    return made->kind == MEASURE_VALUE ? read_probe(problem, item, made)
                                       : read_integral(problem, item, made);
}

static strata_status read_exact(model *problem, node *exact, field_errors *errors)
{
    const option *table;
    const quantity *components[MAX_COMPONENTS] = {NULL};
    TRY(schema_fields(problem->memory, problem->form, 0, false, &table));
    TRY(schema_resolve(problem->memory, exact, table));
    TRY(read_components(problem, exact, problem->field_count, components));
    for (int f = 0; f < problem->field_count; f++)
        if (components[problem->fields[f].first])
            TRY(measure_prepare_errors(problem, f, components, &errors[f].squares));
    return STRATA_OK;
}

strata_status measures_read(model *problem, node *root, measures *wanted)
{
    const node *items = node_find(root, "measure");
    *wanted = (measures){items ? items->count : 0};
    ALLOCATE(problem->memory, wanted->items, wanted->count);
    for (int i = 0; items && i < items->count; i++) {
        named_measure *item = &wanted->items[i];
        TRY(read_measure(problem, items->items[i], item));
        item->has_axes = item->is_vector && item->components == problem->dimension;
        ALLOCATE(problem->memory, item->values, MAX(item->components, MAX_COMPONENTS));
    }
    node *exact = node_find(root, "exact");
    return exact ? read_exact(problem, exact, wanted->errors) : STRATA_OK;
}

static strata_status take_expressions(named_measure *item, const state *at)
{
    for (int first = 0; first < item->components; first += MAX_QUANTITY_COMPONENTS) {
        const quantity *part = item->of[first / MAX_QUANTITY_COMPONENTS];
        TRY(item->kind == MEASURE_INTEGRAL
                ? measure_integral(at, part, item->group, item->values + first)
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
    if (item->kind < MEASURE_FLUX)
        return take_expressions(item, at);
    if (item->of) {
        label_t *facets;
        TRY(measure_label_facets(scratch, at->of->cells->grid, item->group, &facets));
        return measure_outflow(at, *item->of, 0, facets, item->values);
    }
    double fluxes[MAX_COMPONENTS], gross;
    TRY(measure_flux(system, at->values, extra_load, 0, item->group, fluxes, &gross));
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
                                  const double *extra_load)
{
    const state at = fe_level_state(system, solution);
    wanted->are_taken = false;
    for (int i = 0; i < wanted->count; i++)
        if (!wanted->items[i].is_taken_ahead)
            TRY(take_one(&wanted->items[i], system, &at, extra_load));
    measures_forget(wanted);
    return STRATA_OK;
}

strata_status measures_take(measures *wanted, const fe_level *system, const double *solution,
                            const double *extra_load)
{
    const state at = fe_level_state(system, solution);
    TRY(measures_take_items(wanted, system, solution, extra_load));
    for (field_errors *errors = wanted->errors; errors < wanted->errors + MAX_FIELDS; errors++)
        if (errors->squares)
            TRY(measure_errors(&at, errors->squares, errors->norms));
    wanted->are_taken = true;
    return STRATA_OK;
}
