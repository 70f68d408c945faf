#include "apps/framework/case/read_model.h"

#include "apps/framework/case/read_axis.h"
#include "apps/framework/case/read_floating.h"
#include "apps/framework/case/read_points.h"
#include "apps/framework/case/read_tables.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/total_loads.h"
#include "apps/framework/case/values.h"
#include "core/base/text.h"

#include <string.h>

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
        TRY(model_read_coefficient(problem, id, value, &values[id]));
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
    /* A coefficient with no default need not be given for all cells, if regions cover them. */
    const strata_status missing =
        fill_fallbacks(problem, INPUT_COEFFICIENT, problem->materials[0].values);
    TRY(missing == STRATA_BAD_INPUT && node_find(root, "regions") ? STRATA_OK
                                                                  : located(missing, coefficients));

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
    for (entity_t cell = 0; missing && cell < problem->grid->count[problem->dimension]; cell++)
        TRY(located(fill_fallbacks(problem, INPUT_COEFFICIENT,
                                   problem->materials[problem->cell_material[cell]].values),
                    coefficients));
    return STRATA_OK;
}

strata_status read_components(model *problem, const node *map, int field_count,
                              const quantity *components[MAX_COMPONENTS])
{
    for (const model_field *field = problem->fields; field < problem->fields + field_count;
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
    if (all_fixed && form_primal_fields(form) == 1)
        return REFUSE(first->where, "%s has no effect where %s is fixed: give one of the two",
                      first->key, problem->fields[0].name);
    const char *factor = "";
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->is_on_facets) {
            if (entry->given >> term->factor & 1)
                return STRATA_OK;
            if (!*factor || term->kind != STRATA_NONLINEAR)
                factor = form->inputs[term->factor].name;
        }
    return REFUSE(first->where, "%s has no effect without a key such as `%s`", first->key, factor);
}

static strata_status read_slip(const model *problem, const node *item, condition *entry)
{
    const node *key = node_find(item, "slip");
    entry->slips = key && problem->fields[0].is_vector && option_boolean(item, "slip");
    if (!entry->slips)
        return STRATA_OK;
    if (entry->group != WHOLE_BOUNDARY &&
        problem->grid->groups[entry->group].dimension < problem->dimension - 1)
        return REFUSE(key->key_where, "`slip` needs a group of facets, and \"%s\" is none",
                      item->key);
    for (int c = 0; c < problem->dimension; c++)
        if (entry->fixed[c])
            return REFUSE(key->key_where, "`slip` cannot go with %s: give one of the two",
                          entry->fixed[c]->key);
    return STRATA_OK;
}

static void read_choices(model *problem, const node *root)
{
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        const form_input *input = &problem->form->inputs[id];
        const char *word = input->role == INPUT_CHOICE ? option_text(root, input->name) : NULL;
        for (const char *next = input->fallback; word && *next; problem->choices[id]++) {
            const size_t length = strcspn(next, "|");
            if (length == strlen(word) && strncmp(next, word, length) == 0)
                break;
            next += length + (next[length] == '|');
        }
    }
}

static strata_status read_conditions(model *problem, const node *boundary)
{
    const option *tables[3] = {NULL};
    TRY(schema_fields(problem->memory, problem->form, problem->dimension, true, &tables[0]));
    TRY(schema_boundary(problem->memory, problem->form, &tables[1]));
    TRY(fill_fallbacks(problem, INPUT_BOUNDARY_COEFFICIENT, problem->natural.values));
    for (int i = 0; boundary && i < boundary->count; i++) {
        node *item = boundary->items[i];
        condition entry = problem->natural;
        TRY(read_group(problem->grid, item->key, item->key_where, (1U << problem->dimension) - 1,
                       "boundary", &entry.group));
        TRY(options_resolve(problem->memory, item, tables));
        TRY(read_components(problem, item, form_primal_fields(problem->form), entry.fixed));
        TRY(read_slip(problem, item, &entry));
        TRY(read_coefficients(problem, item, INPUT_BOUNDARY_COEFFICIENT, entry.values,
                              &entry.given));
        TRY(total_loads_read(problem, item, &entry));
        TRY(check_effect(problem, &entry));
        TRY(floating_read(problem, item, &entry));
        TRY(model_add_condition(problem, &entry));
    }
    return STRATA_OK;
}

/* A pressure with fixed values is no mere constraint, and is solved for as any other field. */
static strata_status release_pressure(pool *memory, const node *boundary, const strata_form **form)
{
    const char *name = form_fixable_pressure(*form);
    bool is_fixed = false;
    for (int i = 0; name && boundary && i < boundary->count; i++)
        is_fixed |= node_find(boundary->items[i], name) != NULL;
    if (!is_fixed)
        return STRATA_OK;
    strata_form *view;
    ALLOCATE(memory, view, 1);
    *view = **form;
    view->has_pressure = false;
    *form = view;
    return STRATA_OK;
}

strata_status read_model(pool *memory, node *root, const strata_form *form, const mesh *grid,
                         model **problem)
{
    const node *boundary = node_find(root, "boundary");
    TRY(release_pressure(memory, boundary, &form));
    user_names names;
    TRY(read_user_names(memory, root, grid->dimension, grid, &names));
    TRY(model_create(memory, form, grid, (int)option_integer(root, "degree"), &names, problem));
    expression_scope_watch_time((*problem)->scope, !node_find(root, "time"));
    read_choices(*problem, root);
    TRY(read_materials(*problem, root));
    TRY(read_conditions(*problem, boundary));
    TRY(read_axis_check_conditions(*problem, boundary));
    TRY(floating_check(*problem, root));
    TRY(read_point_loads(*problem, node_find(root, "points")));
    return total_loads_spread(*problem, boundary,
                              (int)option_integer(node_find(root, "mesh"), "refine"));
}
