#include "fem/form/model.h"

#include "fem/form/results.h"
#include "mesh/axis.h"

static strata_status add_field(model *problem, const form_input *input, int degree)
{
    const int dimension = problem->dimension;
    model_field *field = &problem->fields[problem->field_count];
    *field = (model_field){.name = input->name,
                           .is_vector = input->shape == STRATA_VECTOR,
                           .degree = input->degree == STRATA_CASE_DEGREE ? degree : input->degree,
                           .first = problem->component_count,
                           .components = input->shape == STRATA_VECTOR ? dimension : 1};
    if (field->first + field->components > MAX_COMPONENTS)
        return REFUSE(NOWHERE, "the form's fields have more than %d components", MAX_COMPONENTS);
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
                                 const user_names *names, expression_scope **scope)
{
    TRY(expression_scope_create(memory, scope));
    expression_scope_set_space(
        *scope, (expression_space){dimension, names->is_revolved, names->axis_tolerance});
    if (form->is_written)
        expression_scope_prefer_results(*scope);
    for (int f = 0; f < form->field_count; f++) {
        const form_input *field = &form->inputs[form->field_ids[f]];
        const bool is_vector = field->shape == STRATA_VECTOR;
        TRY(expression_scope_add_field(*scope, field->name, is_vector, is_vector ? dimension : 1));
    }
    TRY(results_reserve(memory, form, dimension, *scope));
    TRY(expression_scope_set_tables(*scope, names->tables));
    TRY(expression_scope_set_inputs(*scope, names->inputs));
    return expression_scope_define(*scope, names->definitions);
}

strata_status model_create(pool *memory, const strata_form *form, const mesh *grid, int degree,
                           const user_names *names, model **created)
{
    TRY(form_check(form));
    model *problem;
    ALLOCATE(memory, problem, 1);
    *problem = (model){memory, form, grid, grid->dimension, .names = *names, .material_count = 1};
    for (int f = 0; f < form->field_count; f++)
        TRY(add_field(problem, &form->inputs[form->field_ids[f]], degree));
    TRY(model_create_scope(memory, form, grid->dimension, names, &problem->scope));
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
    if (value->kind == NODE_TEXT && depth == 0)
        return expression_parse(problem->scope, value, &read->parts[read->components++]);
    if (value->kind == NODE_TEXT) {
        expression_tensor whole;
        TRY(expression_parse_tensor(problem->scope, value, &whole));
        const bool is_all =
            read->components == 0 && depth == 2; /* a scalar may stand for a matrix */
        if (!(whole.size == dimension && (whole.rank == depth || dimension == 1)) &&
            !(is_all && whole.rank == 0))
            return REFUSE(value->where, "%s must be %s", read->key, expected);
        for (int i = 0; i < expression_tensor_count(&whole); i++)
            read->parts[read->components++] = whole.at[i];
        return STRATA_OK;
    }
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
        shape == STRATA_SCALAR_OR_MATRIX && value->kind != NODE_MAP ? 2 : shape == STRATA_VECTOR;
    quantity given = {.where = value->where};
    TRY(node_path(problem->memory, value, &given.key));
    TRY(read_parts(problem, value, depth, expected[shape], &given));
    return model_derive_quantity(problem, &given, given.components, given.parts, read);
}

static strata_status add_slopes(model *problem, quantity *given)
{
    for (int variable = VARIABLE_FIRST_FIELD; variable < MAX_VARIABLES; variable++) {
        if (!(given->uses >> variable & 1))
            continue;
        const expression *parts[MAX_QUANTITY_COMPONENTS];
        for (int c = 0; c < given->components; c++)
            TRY(expression_partial(problem->scope, given->parts[c], variable, &parts[c]));
        TRY(model_derive_quantity(problem, given, given->components, parts,
                                  &given->slopes[variable]));
    }
    return STRATA_OK;
}

strata_status model_differentiate(model *problem, const quantity *given, const quantity **made)
{
    quantity *copy;
    ALLOCATE(problem->memory, copy, 1);
    *copy = *given;
    *made = copy;
    return add_slopes(problem, copy);
}

static strata_status differentiate_energy(model *problem, const quantity *density,
                                          const quantity **made)
{
    if (!(density->uses & USES_FIELDS))
        return REFUSE(density->where,
                      "%s must depend on %s or its gradient: there is nothing to minimize",
                      density->key, problem->fields[0].name);
    const expression *parts[JET];
    for (int k = 0; k <= problem->dimension; k++)
        TRY(expression_partial(problem->scope, density->parts[0], variable_of_component(0, k),
                               &parts[k]));
    quantity *copy;
    ALLOCATE(problem->memory, copy, 1);
    *copy = *density;
    *made = copy;
    TRY(model_derive_quantity(problem, density, 1 + problem->dimension, parts, &copy->variation));
    return model_differentiate(problem, copy->variation, &copy->variation);
}

static strata_status check_constant(const model *problem, const form_input *input,
                                    const quantity *given)
{
    double values[MAX_QUANTITY_COMPONENTS];
    for (int c = 0; c < given->components; c++)
        values[c] = expression_value(given->parts[c]);
    int bad;
    if (!quantity_is_in_range(given, input->range, values, 1, 1, &bad))
        return quantity_refuse(given, input->range, values, 1, bad, problem->dimension, NULL);
    return quantity_check_between(given, input->low, input->high, values, 1, 1, problem->dimension,
                                  NULL);
}

static strata_status adopt_coefficient(model *problem, int id, const quantity **given)
{
    const strata_form *form = problem->form;
    if (id == form->energy)
        return differentiate_energy(problem, *given, given);
    if (!(*given)->uses)
        return check_constant(problem, &form->inputs[id], *given);
    if (!((*given)->uses & USES_FIELDS))
        return STRATA_OK;
    if (id == form->lower || id == form->upper)
        return REFUSE((*given)->where, "%s cannot depend on the solution", (*given)->key);
    return model_differentiate(problem, *given, given);
}

strata_status model_read_coefficient(model *problem, int id, const node *value,
                                     const quantity **read)
{
    TRY(model_read_quantity(problem, value, problem->form->inputs[id].shape, read));
    return adopt_coefficient(problem, id, read);
}

strata_status model_fallback(model *problem, int id, const quantity **fallback)
{
    const strata_form *form = problem->form;
    const form_input *input = &form->inputs[id];
    if (!input->fallback && (id == form->lower || id == form->upper))
        return STRATA_OK;
    if (!input->fallback && (input->range == STRATA_POSITIVE || id == form->energy))
        return REFUSE(NOWHERE, "the case needs coefficients.%s\n  %s", input->name, input->help);
    node *text;
    TRY(node_create(problem->memory, NODE_TEXT, input->fallback ? input->fallback : "0", &text));
    quantity given = {.key = input->name};
    TRY(expression_parse(problem->scope, text, &given.parts[0]));
    given.parts[1] = given.parts[2] = given.parts[0];
    const int components = input->shape == STRATA_VECTOR ? problem->dimension : 1;
    TRY(model_derive_quantity(problem, &given, components, given.parts, fallback));
    return adopt_coefficient(problem, id, fallback);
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
           (term->factor == STRATA_EVERYWHERE ||
            (inside->values[term->factor] && !inside->values[term->factor]->is_zero));
}

variable_set model_terms_use(const model *problem, unsigned kinds)
{
    const strata_form *form = problem->form;
    uint32_t factors = 0, counted = 0;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->factor != STRATA_EVERYWHERE) {
            factors |= 1U << term->factor;
            counted |= (kinds >> term->kind & 1) << term->factor;
        }
    variable_set uses = 0;
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        if (!((form->is_written ? counted : counted | ~factors) >> id & 1))
            continue;
        for (label_t i = 0; i < problem->material_count; i++)
            uses |= problem->materials[i].values[id] ? problem->materials[i].values[id]->uses : 0;
        for (label_t i = 0; i < problem->condition_count; i++)
            uses |= problem->conditions[i].values[id] ? problem->conditions[i].values[id]->uses : 0;
    }
    for (int i = 0; kinds >> STRATA_LOAD & 1 && i < problem->point_count; i++)
        uses |= problem->points[i].value->uses;
    return uses;
}

static bool acts_on_a_facet(const model *problem, const form_term *term)
{
    for (label_t i = 0; i < problem->condition_count; i++)
        if (model_term_acts(term, NULL, &problem->conditions[i]))
            return true;
    return false;
}

bool model_is_nonlinear(const model *problem)
{
    const strata_form *form = problem->form;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->kind >= STRATA_QUASILINEAR &&
            (!term->is_on_facets || acts_on_a_facet(problem, term)))
            return true;
    return (model_terms_use(problem, ~0U) & USES_FIELDS) != 0;
}

/* A tree costs about as much as a few passes over the cells. */
strata_status model_expect_points(model *problem, count_t count)
{
    enum { FEW_POINTS = 8, FEW_CELLS = 10000 };
    if (problem->tree || count <= FEW_POINTS ||
        problem->grid->count[problem->dimension] <= FEW_CELLS)
        return STRATA_OK;
    return cell_tree_create(problem->memory, problem->grid, &problem->tree);
}

bool model_locate(const model *problem, const double x[3], cell_point *found)
{
    return (problem->tree && cell_tree_find(problem->tree, x, found)) ||
           mesh_locate(problem->grid, x, &found->cell, found->barycentric);
}

bool model_has_floating(const model *problem)
{
    for (label_t i = 0; i < problem->condition_count; i++)
        if (problem->conditions[i].floats_at)
            return true;
    return false;
}

strata_status model_label_facets(pool *memory, const model *problem, const mesh *grid,
                                 label_t **labels)
{
    const entity_t facets = grid->count[grid->dimension - 1];
    ALLOCATE(memory, *labels, facets);
    label_t whole = NO_LABEL;
    for (label_t label = 0; label < problem->condition_count; label++)
        if (problem->conditions[label].group == WHOLE_BOUNDARY)
            whole = label;
    for (entity_t facet = 0; facet < facets; facet++)
        (*labels)[facet] =
            whole != NO_LABEL && mesh_facet_is_on_surface(grid, facet) ? whole : NO_LABEL;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const int index = problem->conditions[label].group;
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &grid->groups[index];
        for (entity_t i = 0; group && group->dimension == grid->dimension - 1 && i < group->count;
             i++)
            (*labels)[group->entities[i]] = MAX((*labels)[group->entities[i]], label);
    }
    return STRATA_OK;
}

bool model_has(const model *problem, int id)
{
    for (label_t i = 0; id != NO_ID && i < problem->material_count; i++)
        if (problem->materials[i].values[id])
            return true;
    return false;
}

bool model_has_varying_terms(const model *problem, const material *inside, bool *convects)
{
    bool varies = problem->grid->is_axisymmetric;
    const strata_form *form = problem->form;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++) {
        if (term->kind == STRATA_LOAD || !model_term_acts(term, inside, NULL))
            continue;
        if (term->factor == STRATA_EVERYWHERE)
            continue;
        varies |= (inside->values[term->factor]->uses & ~USES_TIME) != 0;
        *convects |= form->inputs[term->factor].shape == STRATA_VECTOR;
    }
    return varies;
}
