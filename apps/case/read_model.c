#include "apps/case/read_model.h"

#include "apps/case/schema.h"
#include "apps/case/values.h"
#include "core/base/text.h"

/* Reads the coefficients of one role that a resolved map gives, and returns their ids as bits. */
static strata_status read_coefficients(model *problem, const node *map, input_role role,
                                       const quantity *values[STRATA_MOST_IDS], uint32_t *given)
{
    *given = 0;
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        const form_input *input = &problem->form->inputs[id];
        const node *value = input->role == role ? node_find(map, input->name) : NULL;
        if (!value)
            continue;
        TRY(read_data(problem, value, input->shape, &values[id]));
        TRY(model_check_constant(problem, id, values[id]));
        *given |= 1U << id;
    }
    return STRATA_OK;
}

static strata_status fill_fallbacks(model *problem, input_role role,
                                    const quantity *values[STRATA_MOST_IDS])
{
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (problem->form->inputs[id].role == role && !values[id])
            TRY(model_fallback(problem, id, &values[id]));
    return STRATA_OK;
}

static strata_status read_materials(model *problem, node *root)
{
    pool *memory = problem->memory;
    const option *table;
    uint32_t given;
    node *coefficients = node_find(root, "coefficients");
    TRY(schema_coefficients(memory, problem->form, true, &table));
    TRY(schema_resolve(memory, coefficients, table));
    TRY(read_coefficients(problem, coefficients, INPUT_COEFFICIENT, problem->materials[0].values,
                          &given));
    TRY(fill_fallbacks(problem, INPUT_COEFFICIENT, problem->materials[0].values));

    const node *regions = node_find(root, "regions");
    TRY(schema_coefficients(memory, problem->form, false, &table));
    for (int i = 0; regions && i < regions->count; i++) {
        node *region = regions->items[i];
        int group;
        material changes = {{NULL}};
        TRY(read_group(problem->grid, region->key, region->key_where, 1U << problem->dimension,
                       "cell", &group));
        TRY(schema_resolve(memory, region, table));
        TRY(read_coefficients(problem, region, INPUT_COEFFICIENT, changes.values, &given));
        TRY(model_add_region(problem, &problem->grid->groups[group], &changes));
    }
    return STRATA_OK;
}

strata_status read_components(model *problem, const node *map,
                              const quantity *components[MOST_COMPONENTS])
{
    for (const model_field *field = problem->fields; field < problem->fields + problem->field_count;
         field++) {
        const node *value = node_find(map, field->name);
        const quantity *whole = NULL;
        if (value)
            TRY(read_data(problem, value, field->is_vector ? STRATA_VECTOR : STRATA_SCALAR,
                          &whole));
        for (int c = 0; c < field->components; c++) {
            const char *key;
            TRY(text_create(problem->memory, &key, "%s.%c", field->name, 'x' + c));
            const node *one = node_find(map, key);
            if (one && whole)
                return REFUSE(one->key_where, "%s is given twice: `%s` has it too", key,
                              field->name);
            if (one)
                TRY(read_data(problem, one, STRATA_SCALAR, &components[field->first + c]));
            else if (whole)
                TRY(model_derive_quantity(problem, whole, 1, &whole->parts[c],
                                          &components[field->first + c]));
        }
    }
    return STRATA_OK;
}

/* A key that would change nothing is a mistake that must not pass in silence. */
static strata_status check_effect(const model *problem, const condition *entry)
{
    const strata_form *form = problem->form;
    if (!entry->given)
        return STRATA_OK;
    const quantity *first = entry->values[__builtin_ctz(entry->given)];
    if (entry->group != WHOLE_BOUNDARY &&
        problem->grid->groups[entry->group].dimension < problem->dimension - 1)
        return REFUSE(first->where,
                      "%s needs a group of facets; this one can only have fixed values",
                      first->key);
    bool all_fixed = true;
    for (int c = 0; c < problem->fields[0].components; c++)
        all_fixed &= entry->fixed[c] != NULL;
    if (all_fixed && (problem->field_count == 1 || problem->fields[0].is_vector))
        return REFUSE(first->where, "%s has no effect where %s is fixed: give one of the two",
                      first->key, problem->fields[0].name);
    const char *factor = "";
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->is_on_facets) {
            if (entry->given >> term->factor & 1)
                return STRATA_OK;
            factor = form->inputs[term->factor].name;
        }
    return REFUSE(first->where, "%s has no effect without a key such as `%s`", first->key, factor);
}

static strata_status read_conditions(model *problem, const node *boundary)
{
    const option *tables[3] = {NULL};
    TRY(schema_fields(problem->memory, problem->form, problem->dimension, &tables[0]));
    TRY(schema_boundary(problem->memory, problem->form, &tables[1]));
    condition natural = {0};
    TRY(fill_fallbacks(problem, INPUT_BOUNDARY_COEFFICIENT, natural.values));
    for (int i = 0; boundary && i < boundary->count; i++) {
        node *item = boundary->items[i];
        condition entry = natural;
        TRY(read_group(problem->grid, item->key, item->key_where, (1U << problem->dimension) - 1,
                       "boundary", &entry.group));
        TRY(options_resolve(problem->memory, item, tables));
        TRY(read_components(problem, item, entry.fixed));
        TRY(read_coefficients(problem, item, INPUT_BOUNDARY_COEFFICIENT, entry.values,
                              &entry.given));
        TRY(check_effect(problem, &entry));
        TRY(model_add_condition(problem, &entry));
    }
    return STRATA_OK;
}

strata_status read_model(pool *memory, node *root, const strata_form *form, const mesh *grid,
                         model **problem)
{
    TRY(model_create(memory, form, grid, (int)option_integer(root, "degree"),
                     node_find(root, "define"), problem));
    TRY(read_materials(*problem, root));
    return read_conditions(*problem, node_find(root, "boundary"));
}
