#include "fem/form/model.h"

static strata_status add_field(model *problem, const form_input *input, int degree)
{
    const int dimension = problem->dimension;
    model_field *field = &problem->fields[problem->field_count];
    *field = (model_field){.name = input->name,
                           .is_vector = input->shape == STRATA_VECTOR,
                           .degree = input->degree == STRATA_CASE_DEGREE ? degree : input->degree,
                           .first = problem->component_count,
                           .components = input->shape == STRATA_VECTOR ? dimension : 1};
    if (field->first + field->components > MOST_COMPONENTS)
        return REFUSE(NOWHERE, "the form's fields have more than %d components", MOST_COMPONENTS);
    for (int c = 0; c < field->components; c++) {
        int *rows = problem->row_of[field->first + c];
        rows[0] = problem->row_count + c;
        for (int axis = 0; axis < dimension; axis++)
            rows[1 + axis] = problem->row_count + field->components + c * dimension + axis;
        problem->field_of[field->first + c] = problem->field_count;
    }
    problem->row_count += field->components * (1 + dimension);
    problem->component_count += field->components;
    problem->field_count++;
    return STRATA_OK;
}

strata_status model_create_scope(pool *memory, const strata_form *form, int dimension,
                                 const node *definitions, expression_scope **scope)
{
    TRY(expression_scope_create(memory, scope));
    for (int f = 0; f < form->field_count; f++) {
        const form_input *field = &form->inputs[form->field_ids[f]];
        const bool is_vector = field->shape == STRATA_VECTOR;
        TRY(expression_scope_add_field(*scope, field->name, is_vector, is_vector ? dimension : 1));
    }
    return expression_scope_define(*scope, definitions);
}

strata_status model_create(pool *memory, const strata_form *form, const mesh *grid, int degree,
                           const node *definitions, model **created)
{
    TRY(form_check(form));
    model *problem;
    ALLOCATE(memory, problem, 1);
    *problem = (model){memory, form, grid, grid->dimension, .material_count = 1};
    for (int f = 0; f < form->field_count; f++)
        TRY(add_field(problem, &form->inputs[form->field_ids[f]], degree));
    TRY(model_create_scope(memory, form, grid->dimension, definitions, &problem->scope));
    RESERVE(memory, problem->materials, problem->material_capacity, 1);
    ALLOCATE(memory, problem->cell_material, grid->count[grid->dimension]);
    *created = problem;
    return STRATA_OK;
}

strata_status model_derive_quantity(model *problem, const quantity *origin, int components,
                                    const expression *const *parts, const quantity **made)
{
    quantity *derived;
    ALLOCATE(problem->memory, derived, 1);
    *derived = (quantity){origin->key, origin->where, components};
    for (int c = 0; c < components; c++)
        derived->parts[c] = parts[c];
    TRY(quantity_compile(problem->memory, derived));
    problem->work_size = MAX(problem->work_size, expression_work_size(derived->program));
    *made = derived;
    return STRATA_OK;
}

/* Appends the expressions of a value that is `depth` lists deep. */
static strata_status read_parts(model *problem, const node *value, int depth, const char *expected,
                                quantity *read)
{
    const int dimension = problem->dimension;
    if (value->kind == NODE_TEXT && (depth == 0 || dimension == 1))
        return expression_parse(problem->scope, value, &read->parts[read->components++]);
    if (value->kind != NODE_LIST || depth == 0)
        return REFUSE(value->where, "%s must be %s", read->key, expected);
    if (value->count != dimension) {
        message_set(value->where, "%s has a list of %d, but the mesh is %dD: it needs %d",
                    read->key, value->count, dimension, dimension);
        node_append_comma_hint(value);
        return STRATA_BAD_INPUT;
    }
    for (int i = 0; i < dimension; i++)
        TRY(read_parts(problem, value->items[i], depth - 1, expected, read));
    return STRATA_OK;
}

strata_status model_read_quantity(model *problem, const node *value, strata_shape shape,
                                  const quantity **read)
{
    static const char *const expected[] = {
        [STRATA_SCALAR] = "one number or expression",
        [STRATA_VECTOR] = "a vector: a list with an expression for each axis",
        [STRATA_SCALAR_OR_MATRIX] = "one expression, or a matrix as a list of rows"};
    const int depth =
        shape == STRATA_SCALAR_OR_MATRIX ? 2 * (value->kind == NODE_LIST) : shape == STRATA_VECTOR;
    quantity given = {.where = value->where};
    TRY(node_path(problem->memory, value, &given.key));
    TRY(read_parts(problem, value, depth, expected[shape], &given));
    return model_derive_quantity(problem, &given, given.components, given.parts, read);
}

strata_status model_fallback(model *problem, int id, const quantity **fallback)
{
    const form_input *input = &problem->form->inputs[id];
    node *text;
    TRY(node_create(problem->memory, NODE_TEXT, input->fallback, &text));
    quantity given = {.key = input->name};
    TRY(expression_parse(problem->scope, text, &given.parts[0]));
    given.parts[1] = given.parts[2] = given.parts[0];
    const int components = input->shape == STRATA_VECTOR ? problem->dimension : 1;
    return model_derive_quantity(problem, &given, components, given.parts, fallback);
}

strata_status model_check_constant(const model *problem, int id, const quantity *given)
{
    if (given->uses)
        return STRATA_OK;
    double values[MOST_QUANTITY_COMPONENTS];
    for (int c = 0; c < given->components; c++)
        values[c] = expression_value(given->parts[c]);
    const strata_range range = problem->form->inputs[id].range;
    int bad;
    if (quantity_is_in_range(given, range, values, 1, 1, &bad))
        return STRATA_OK;
    return quantity_refuse(given, range, values, 1, bad, problem->dimension, NULL);
}

strata_status model_add_region(model *problem, const mesh_group *group, const material *changes)
{
    SCRATCH_POOL(scratch);
    label_t *becomes; /* 0 until a cell of that material is met */
    ALLOCATE(scratch, becomes, problem->material_count);
    for (entity_t i = 0; i < group->count; i++) {
        label_t *label = &problem->cell_material[group->entities[i]];
        if (!becomes[*label]) {
            RESERVE(problem->memory, problem->materials, problem->material_capacity,
                    problem->material_count + 1);
            material *mixed = &problem->materials[problem->material_count];
            *mixed = problem->materials[*label];
            for (int id = 0; id < STRATA_MOST_IDS; id++)
                if (changes->values[id])
                    mixed->values[id] = changes->values[id];
            becomes[*label] = problem->material_count++;
        }
        *label = becomes[*label];
    }
    return STRATA_OK;
}

strata_status model_add_condition(model *problem, const condition *added)
{
    RESERVE(problem->memory, problem->conditions, problem->condition_capacity,
            problem->condition_count + 1);
    problem->conditions[problem->condition_count++] = *added;
    return STRATA_OK;
}

bool model_term_acts(const form_term *term, const material *inside, const condition *on_facet)
{
    if (on_facet)
        return term->is_on_facets && on_facet->given >> term->factor & 1 &&
               !on_facet->values[term->factor]->is_zero;
    return !term->is_on_facets &&
           (term->factor == STRATA_EVERYWHERE || !inside->values[term->factor]->is_zero);
}
