#include "apps/framework/driver/read_measures.h"

#include "apps/framework/case/read_model.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "mesh/periodic.h"

#include <string.h>

enum { USUAL_LINE_POINTS = 101 };

/* One expression of any shape, or a list of any length. */
static strata_status read_expressions(model *problem, const node *what, named_measure *made)
{
    quantity origin = {.where = what->where};
    TRY(node_path(problem->memory, what, &origin.key));
    if (what->kind == NODE_TEXT) {
        expression_tensor whole;
        TRY(expression_parse_tensor(problem->scope, what, &whole));
        made->is_vector = whole.rank > 0;
        made->components = expression_tensor_count(&whole);
        if (made->is_vector && (made->kind == MEASURE_MAX || made->kind == MEASURE_MIN))
            return expression_parse(problem->scope, what, whole.at); /* which refuses it */
        ALLOCATE(problem->memory, made->of, 1);
        return model_derive_quantity(problem, &origin, made->components, whole.at, made->of);
    }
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

static variable_set uses_of(const named_measure *made)
{
    variable_set uses = 0;
    for (int first = 0; first < made->components; first += MAX_QUANTITY_COMPONENTS)
        uses |= made->of[first / MAX_QUANTITY_COMPONENTS]->uses;
    return uses;
}

static strata_status check_all_in_cells(const named_measure *made)
{
    for (int first = 0; first < made->components; first += MAX_QUANTITY_COMPONENTS)
        TRY(check_in_cells(made->of[first / MAX_QUANTITY_COMPONENTS]));
    return STRATA_OK;
}

/* The side must have some of the facets, and none of them twice. */
static strata_status read_side(const mesh *grid, const node *side, named_measure *made)
{
    SCRATCH_POOL(scratch);
    if (!mesh_part_is_of_facets(grid, made->over))
        return REFUSE(side->key_where, "measure.%s: `side` needs `over` with a group of facets",
                      made->name);
    TRY(read_group(grid, side->text, side->where, 1U << grid->dimension, "cell", &made->over.side));
    label_t *times_seen;
    TRY(measure_label_facets(scratch, grid, made->over.group, &times_seen));
    const mesh_group *cells = &grid->groups[made->over.side];
    const corner_set all = (2U << grid->dimension) - 1;
    bool touches = false;
    for (entity_t i = 0; i < cells->count; i++)
        for (int corner = 0; corner <= grid->dimension; corner++) {
            label_t *seen =
                &times_seen[mesh_cell_entity(grid, cells->entities[i], all ^ 1U << corner)];
            if (*seen != NO_LABEL && ++*seen > 1)
                return REFUSE(side->where, "measure.%s: \"%s\" lies on both sides of the facets",
                              made->name, side->text);
            touches |= *seen != NO_LABEL;
        }
    if (!touches)
        return REFUSE(side->where, "measure.%s: \"%s\" touches none of the facets", made->name,
                      side->text);
    return STRATA_OK;
}

static strata_status read_over(const mesh *grid, const node *item, named_measure *made)
{
    const node *over = node_find(item, "over"), *side = node_find(item, "side");
    if (over)
        TRY(read_group(grid, over->text, over->where, 3U << (grid->dimension - 1), "cell or facet",
                       &made->over.group));
    if (side)
        return read_side(grid, side, made);
    if (!over || !mesh_part_is_of_facets(grid, made->over))
        TRY(check_all_in_cells(made));
    if (!over || made->over.group < 0)
        return STRATA_OK;
    const mesh_group *group = &grid->groups[made->over.group];
    if (group->count == 0 && made->kind != MEASURE_INTEGRAL)
        return REFUSE(over->where, "measure.%s: \"%s\" is empty", made->name, over->text);
    for (entity_t i = 0; uses_of(made) & USES_NORMAL && i < group->count; i++)
        if (!mesh_facet_has_one_cell(grid, group->entities[i]))
            return REFUSE(over->where,
                          "measure.%s: \"%s\" is inside the mesh, where the normal has two "
                          "directions\n  add `side` with the region that it points out of",
                          made->name, over->text);
    return STRATA_OK;
}

static strata_status read_position(model *problem, const node *given, double x[3])
{
    memcpy(x, problem->grid->position[0], 3 * sizeof *x);
    return read_point(problem->memory, problem->scope, given, problem->dimension, x);
}

static strata_status check_inside(const model *problem, const char *name, const double x[3],
                                  place where)
{
    const mesh *grid = problem->grid;
    cell_point found;
    if (model_locate(problem, x, &found))
        return STRATA_OK;
    mesh_summary extent;
    mesh_summarize(grid, &extent);
    char text[3][POSITION_TEXT];
    return REFUSE(where,
                  "measure.%s: the point %s is outside the mesh\n  the mesh reaches from %s to %s",
                  name, position_text(text[0], grid->dimension, x, 1),
                  position_text(text[1], grid->dimension, extent.low, 1),
                  position_text(text[2], grid->dimension, extent.high, 1));
}

static strata_status read_line(model *problem, const node *item, named_measure *made)
{
    const node *from = node_find(item, "from"), *to = node_find(item, "to");
    if (!from || !to)
        return REFUSE(item->where,
                      "measure.%s needs `at`, the point; or `from` and `to`, the ends of a line",
                      made->name);
    if (made->is_vector)
        return REFUSE(made->of[0]->where,
                      "measure.%s: a line takes one expression\n  give each a measure of its own",
                      made->name);
    made->is_line = made->is_vector = true;
    made->components =
        node_find(item, "points") ? (int)option_integer(item, "points") : USUAL_LINE_POINTS;
    TRY(model_expect_points(problem, made->components));
    TRY(read_position(problem, from, made->at));
    TRY(read_position(problem, to, made->to));
    TRY(check_inside(problem, made->name, made->at, from->where));
    TRY(check_inside(problem, made->name, made->to, to->where));
    for (int i = 1; i < made->components - 1; i++) {
        double x[3];
        measure_line_point(made, i, x);
        TRY(check_inside(problem, made->name, x, item->where));
    }
    return read_target(problem->memory, node_find(item, "file"), ".csv", &made->file);
}

static strata_status read_probe(model *problem, const node *item, named_measure *made)
{
    static const char *const of_line[] = {"from", "to", "points", "file"};
    TRY(check_all_in_cells(made));
    const node *at = node_find(item, "at");
    if (!at)
        return read_line(problem, item, made);
    for (int i = 0; i < LENGTH(of_line); i++)
        if (node_find(item, of_line[i]))
            return REFUSE(node_find(item, of_line[i])->key_where,
                          "measure.%s: `%s` is for a line, and cannot go with `at`", made->name,
                          of_line[i]);
    TRY(read_position(problem, at, made->at));
    return check_inside(problem, made->name, made->at, at->where);
}

/* A pressure has no flux. */
/* An inner facet has no outward side. Where a condition acts on it, its flux is what that adds. */
static strata_status read_flux(model *problem, const node *name, named_measure *made)
{
    const mesh *grid = problem->grid;
    TRY(read_group(grid, name->text, name->where, (1U << grid->dimension) - 1, "boundary",
                   &made->over.group));
    const model_field *field = &problem->fields[made->field];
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
            TRY(expression_variable(problem->scope, variable_of_component(field->first + c, 0),
                                    &parts[c]));
        ALLOCATE(problem->memory, made->of, 1);
        TRY(model_derive_quantity(problem, &(quantity){field->name}, field->components, parts,
                                  made->of));
    }
    bool is_named = made->over.group == WHOLE_BOUNDARY;
    for (label_t label = 0; label < problem->condition_count; label++)
        is_named |= !is_outflow && problem->conditions[label].group == made->over.group;
    const mesh_group *group = is_named ? NULL : &grid->groups[made->over.group];
    for (entity_t i = 0; group && i < group->count; i++)
        if (group->dimension < grid->dimension - 1 ||
            !mesh_facet_has_one_cell(grid, group->entities[i]))
            return REFUSE(name->where,
                          "measure.%s: \"%s\" is not on the boundary, so it has no outward side\n"
                          "  for what crosses it, use `integral` with `over`",
                          made->name, name->text);
    return STRATA_OK;
}

/* Refuses a key that does not go with the measure's kind. */
static strata_status check_aids(const node *item, const named_measure *made)
{
    static const struct {
        const char *keys[5];
        measure_kind first, last;
        const char *kinds;
    } aids[] = {
        {{"over", "side"}, MEASURE_INTEGRAL, MEASURE_MIN, "`integral`, `mean`, `max` or `min`"},
        {{"at", "from", "to", "points", "file"}, MEASURE_VALUE, MEASURE_VALUE, "`value`"},
        {{"field"}, MEASURE_FLUX, MEASURE_FORCE, "`flux` or `force`"}};
    for (int a = 0; a < LENGTH(aids); a++)
        for (int k = 0; k < LENGTH(aids[a].keys) && aids[a].keys[k]; k++) {
            const node *given = node_find(item, aids[a].keys[k]);
            if (given && (made->kind < aids[a].first || made->kind > aids[a].last))
                return REFUSE(given->key_where, "measure.%s: `%s` goes with %s", made->name,
                              aids[a].keys[k], aids[a].kinds);
        }
    return STRATA_OK;
}

static strata_status read_measure(model *problem, node *item, named_measure *made)
{
    static const char *const kinds[] = {"integral", "mean", "max", "min", "value", "flux", "force"};
    TRY(schema_resolve(problem->memory, item, measure_options));
    *made = (named_measure){item->key, .over = {WHOLE_MESH, ANY_SIDE}};
    const node *what = NULL;
    int given = 0;
    for (int kind = 0; kind < LENGTH(kinds); kind++)
        if (node_find(item, kinds[kind])) {
            what = node_find(item, kinds[kind]);
            made->kind = (measure_kind)kind;
            given++;
        }
    if (given != 1)
        return REFUSE(
            item->where,
            "measure.%s needs exactly one of integral, mean, max, min, value, flux and force",
            made->name);
    TRY(check_aids(item, made));
    if (made->kind >= MEASURE_FLUX) {
        TRY(read_field_name(problem, item, made->kind == MEASURE_FLUX ? "flux" : "force",
                            (made->kind == MEASURE_FLUX) << STRATA_SCALAR | 1U << STRATA_VECTOR,
                            &made->field));
        return read_flux(problem, what, made);
    }
    TRY(read_expressions(problem, what, made));
    return made->kind == MEASURE_VALUE ? read_probe(problem, item, made)
                                       : read_over(problem->grid, item, made);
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

static strata_status check_file_is_own(const node *root, const node *given, const measures *wanted,
                                       const named_measure *item)
{
    if (!item->file)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const node *history = node_find(node_find(root, "output"), "history");
    const char *other = "";
    if (history)
        TRY(read_path(scratch, history, &other));
    bool is_taken = strcmp(other, item->file) == 0;
    for (const named_measure *earlier = wanted->items; earlier < item; earlier++)
        is_taken |= earlier->file && strcmp(earlier->file, item->file) == 0;
    const node *file = node_find(given, "file");
    if (is_taken)
        return REFUSE(file->where, "measure.%s: the case writes \"%s\" twice", item->name,
                      file->text);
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
        TRY(check_file_is_own(root, items->items[i], wanted, item));
        item->has_axes =
            item->is_vector && !item->is_line && item->components == problem->dimension;
        ALLOCATE(problem->memory, item->values, MAX(item->components, MAX_COMPONENTS));
    }
    node *exact = node_find(root, "exact");
    return exact ? read_exact(problem, exact, wanted->errors) : STRATA_OK;
}
