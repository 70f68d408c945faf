/* Every result is an expression. A coefficient is a choice among its values by the material of the
 * cell, or by the condition of the facet, so each side of an interface reads its own. */
#include "fem/form/results.h"

#include "core/base/text.h"
#include "mesh/axis.h"

#include <math.h>
#include <string.h>

/* An entry of a scalar, a vector or a matrix has 0, 1 or 2 axes. */
enum { NO_AXIS = -1, MAX_ENTRIES = 10 };
typedef struct entry {
    int row, column;
} entry;

static result_name name_of(const char *stem, entry at)
{
    result_name name = {stem};
    if (at.row != NO_AXIS)
        text_format(name.suffix, sizeof name.suffix, ".%c%c", 'x' + at.row,
                    at.column == NO_AXIS ? '\0' : 'x' + at.column);
    return name;
}

static int list_entries(strata_shape shape, int dimension, entry entries[MAX_ENTRIES])
{
    int count = 0;
    if (shape != STRATA_VECTOR)
        entries[count++] = (entry){NO_AXIS, NO_AXIS};
    for (int row = 0; shape != STRATA_SCALAR && row < dimension; row++)
        for (int column = 0; column < (shape == STRATA_VECTOR ? 1 : dimension); column++)
            entries[count++] = (entry){row, shape == STRATA_VECTOR ? NO_AXIS : column};
    return count;
}

/* Of inputs with one name, that is the field, or else the coefficient of the cells. */
static bool is_read_by_name(const strata_form *form, const form_input *input)
{
    if (input->role < INPUT_COEFFICIENT || input->is_hidden)
        return false;
    for (const form_input *other = form->inputs; other < form->inputs + STRATA_MOST_IDS; other++)
        if (other->role != INPUT_UNUSED && other->role != INPUT_CHOICE &&
            other->role < input->role && strcmp(other->name, input->name) == 0)
            return false;
    return true;
}

/* For "stress.xy", "stress.yx"; NULL if the name is of no such entry, or the form has both. */
static strata_status find_mirror(pool *memory, const strata_form *form, int dimension,
                                 const char *name, const char **mirror)
{
    const char *dot = strchr(name, '.');
    *mirror = NULL;
    if (!dot || strlen(dot) != 3 || strspn(dot + 1, "xyz") != 2 || dot[1] == dot[2])
        return STRATA_OK;
    TRY(text_create(memory, mirror, "%.*s.%c%c", (int)(dot - name), name, dot[2], dot[1]));
    if (form_find_derived(form, dimension, *mirror))
        *mirror = NULL;
    return STRATA_OK;
}

static strata_status reserve_entries(expression_scope *scope, const char *stem, strata_shape shape,
                                     int dimension)
{
    entry entries[MAX_ENTRIES];
    const int count = list_entries(shape, dimension, entries);
    for (int i = 0; i < count; i++)
        TRY(expression_scope_reserve(scope, name_of(stem, entries[i])));
    return STRATA_OK;
}

strata_status results_reserve(pool *memory, const strata_form *form, int dimension,
                              expression_scope *scope)
{
    for (count_t i = 0; i < form->derived_count; i++) {
        const char *name = form->derived[i].name, *mirror;
        if (!form_offers(&form->derived[i], dimension))
            continue;
        TRY(expression_scope_reserve(scope, (result_name){name}));
        TRY(find_mirror(memory, form, dimension, name, &mirror));
        if (mirror)
            TRY(expression_scope_reserve(scope, (result_name){mirror}));
    }
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++)
        if (is_read_by_name(form, input))
            TRY(reserve_entries(scope, input->name, input->shape, dimension));
    TRY(reserve_entries(scope, "normal", STRATA_VECTOR, dimension));
    return reserve_entries(scope, "cell_size", STRATA_SCALAR, dimension);
}

/* A scalar in the place of a matrix is its diagonal. A matrix has no scalar value: that is NULL. */
static const expression *entry_of(const quantity *given, entry at, int dimension,
                                  const expression *zero)
{
    if (at.row == NO_AXIS)
        return given->components == 1 ? given->parts[0] : NULL;
    if (at.row >= dimension || at.column >= dimension)
        return zero;
    if (at.column == NO_AXIS)
        return given->parts[at.row];
    if (given->components > 1)
        return given->parts[at.row * dimension + at.column];
    return at.row == at.column ? given->parts[0] : zero;
}

/* What a material has that lacks the coefficient: an absent bound is infinite. Any other such
 * material has no cells, and gets NULL. */
static strata_status absent_value(const model *problem, int id, const expression **value)
{
    const strata_form *form = problem->form;
    *value = NULL;
    if (id != form->lower && id != form->upper)
        return STRATA_OK;
    return expression_constant(problem->scope, id == form->lower ? -INFINITY : INFINITY, value);
}

static strata_status bind_coefficient(const model *problem, int id, entry at,
                                      const expression *zero)
{
    const form_input *input = &problem->form->inputs[id];
    const bool is_on_facets = input->role == INPUT_BOUNDARY_COEFFICIENT;
    const label_t end = is_on_facets ? problem->condition_count : problem->material_count;
    const expression *usual = NULL, *chosen = NULL;
    for (label_t label = is_on_facets ? NO_LABEL : 0; label < end; label++) {
        const quantity *given = is_on_facets ? model_condition(problem, label)->values[id]
                                             : problem->materials[label].values[id];
        const expression *own = given ? entry_of(given, at, problem->dimension, zero) : NULL;
        if (given && !own)
            return STRATA_OK;
        if (!given)
            TRY(absent_value(problem, id, &own));
        if (!usual)
            usual = chosen = own;
        else if (own && own != usual)
            TRY(expression_select(problem->scope,
                                  is_on_facets ? VARIABLE_CONDITION : VARIABLE_MATERIAL, label, own,
                                  chosen, &chosen));
    }
    return expression_scope_bind(problem->scope, name_of(input->name, at), chosen);
}

static strata_status bind_input(const model *problem, int id, const expression *zero)
{
    const form_input *input = &problem->form->inputs[id];
    entry entries[MAX_ENTRIES];
    const int count = list_entries(input->shape, 3, entries);
    for (int i = 0; i < count; i++)
        if (is_read_by_name(problem->form, input))
            TRY(bind_coefficient(problem, id, entries[i], zero));
        else if (input->role == INPUT_FIELD && entries[i].row >= problem->dimension)
            TRY(expression_scope_bind(problem->scope, name_of(input->name, entries[i]), zero));
    return STRATA_OK;
}

/* v.x / r, which on the axis is dx(v.x) by l'Hopital's rule. */
static strata_status bind_hoop(const model *problem, const model_field *field,
                               const expression *zero)
{
    const char *name, *formula;
    const expression *value = zero;
    if (problem->grid->is_axisymmetric) {
        TRY(text_create(problem->memory, &formula, "if(x > %.17g, %s.x/x, dx(%s.x))",
                        mesh_axis_tolerance(problem->grid), field->name, field->name));
        TRY(expression_parse_formula(problem->scope, formula, &value));
    }
    TRY(text_create(problem->memory, &name, "%s.hoop", field->name));
    return expression_scope_bind(problem->scope, (result_name){name}, value);
}

static strata_status bind_site_and_choices(const model *problem)
{
    expression_scope *scope = problem->scope;
    const expression *value;
    TRY(expression_variable(scope, VARIABLE_CELL_SIZE, &value));
    TRY(expression_scope_bind(scope, (result_name){"cell_size"}, value));
    for (int axis = 0; axis < problem->dimension; axis++) {
        TRY(expression_variable(scope, VARIABLE_NORMAL + axis, &value));
        TRY(expression_scope_bind(scope, name_of("normal", (entry){axis, NO_AXIS}), value));
    }
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (problem->form->inputs[id].role == INPUT_CHOICE) {
            TRY(expression_constant(scope, problem->choices[id], &value));
            TRY(expression_scope_bind(scope, (result_name){problem->form->inputs[id].name}, value));
        }
    return STRATA_OK;
}

static strata_status bind_derived(const model *problem, const form_derived *derived)
{
    const expression *value;
    const strata_status status = expression_parse_formula(problem->scope, derived->formula, &value);
    if (status == STRATA_BAD_INPUT)
        message_append("\n  in the form's formula for \"%s\"", derived->name);
    TRY(status);
    if (expression_uses(value) & USES_FACET)
        return REFUSE(NOWHERE, "the form's formula for \"%s\" reads what only a facet has",
                      derived->name);
    TRY(expression_scope_bind(problem->scope, (result_name){derived->name}, value));
    const char *mirror;
    TRY(find_mirror(problem->memory, problem->form, problem->dimension, derived->name, &mirror));
    return mirror ? expression_scope_bind(problem->scope, (result_name){mirror}, value) : STRATA_OK;
}

strata_status results_open(const model *problem)
{
    const strata_form *form = problem->form;
    const expression *zero;
    TRY(expression_constant(problem->scope, 0, &zero));
    TRY(bind_site_and_choices(problem));
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        TRY(bind_input(problem, id, zero));
    for (int f = 0; f < problem->field_count; f++)
        if (problem->fields[f].is_vector)
            TRY(bind_hoop(problem, &problem->fields[f], zero));
    for (count_t i = 0; i < form->derived_count; i++)
        if (form_derives(&form->derived[i], problem->dimension))
            TRY(bind_derived(problem, &form->derived[i]));
    return expression_scope_open_results(problem->scope);
}
