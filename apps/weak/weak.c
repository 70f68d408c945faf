/* The terms of a form that a case writes: on the cells of each material, with its coefficients put
 * in, and on the facets of each entry of `boundary`. */
#include "apps/weak/weak.h"

#include "apps/weak/structure.h"
#include "core/base/text.h"
#include "fem/form/results.h"
#include "fem/form/written.h"

typedef struct composer {
    strata_form *form;
    model *problem;
    const node *root;
    form_structure structure;
    int next_id, factor_ids[2][TERM_KINDS]; /* on cells and on facets; 0 until one is needed */
} composer;

static strata_status origin_of(pool *memory, const node *text, quantity *origin)
{
    *origin = (quantity){.where = text->where};
    return node_path(memory, text, &origin->key);
}

/* A coefficient that is zero until it is given. */
static strata_status add_hidden(composer *job, bool is_on_facets, const char *name, int *id)
{
    model *problem = job->problem;
    *id = job->next_id++;
    TRY((is_on_facets ? strata_form_add_boundary_coefficient : strata_form_add_coefficient)(
        job->form, *id, name, STRATA_SCALAR_OR_MATRIX, "0", NULL));
    job->form->inputs[*id].is_hidden = true;
    const quantity *zero;
    TRY(model_fallback(problem, *id, &zero));
    for (label_t label = 0; !is_on_facets && label < problem->material_count; label++)
        problem->materials[label].values[*id] = zero;
    for (label_t label = 0; is_on_facets && label < problem->condition_count; label++)
        problem->conditions[label].values[*id] = zero;
    problem->natural.values[*id] = is_on_facets ? zero : NULL;
    return STRATA_OK;
}

static strata_status add_term(composer *job, bool is_on_facets, strata_term_kind kind, int *id)
{
    static const char *const names[TERM_KINDS] = {[STRATA_LINEAR] = "_linear",
                                                  [STRATA_LOAD] = "_load",
                                                  [STRATA_RATE] = "_rate",
                                                  [STRATA_NONLINEAR] = "_nonlinear"};
    TRY(add_hidden(job, is_on_facets, names[kind], id));
    TRY((is_on_facets ? strata_form_add_facet_term
                      : strata_form_add_cell_term)(job->form, kind, *id, written_apply, NULL));
    return kind == STRATA_NONLINEAR ? strata_form_add_jacobian(job->form, written_apply_jacobian)
                                    : STRATA_OK;
}

/* The form with each field's equation times its factor. */
static strata_status scale_equations(const composer *job, const expression **form)
{
    const model *problem = job->problem;
    expression_scope *scope = problem->scope;
    const expression *sum;
    TRY(expression_constant(scope, 0, &sum));
    for (int i = 0; i < problem->component_count * JET; i++) {
        const int test = symbol_of(IN_TESTS, variable_of_component(0, i));
        const expression *row, *factor;
        TRY(expression_partial(scope, *form, test, &row));
        TRY(expression_constant(scope, job->structure.factors[problem->field_of[i / JET]],
                                &factor));
        TRY(expression_combine(scope, '*', factor, row, &row));
        TRY(expression_variable(scope, test, &factor));
        TRY(expression_combine(scope, '*', row, factor, &row));
        TRY(expression_combine(scope, '+', sum, row, &sum));
    }
    *form = sum;
    return STRATA_OK;
}

/* Gives a material's or a condition's values the factors of a form, and their ids as bits. */
static strata_status place_terms(composer *job, const node *text, const expression *form,
                                 bool is_on_facets, const quantity **values, uint32_t *given)
{
    quantity origin;
    written_form split;
    TRY(origin_of(job->problem->memory, text, &origin));
    TRY(scale_equations(job, &form));
    TRY(written_split(job->problem, &origin, form, &split));
    for (strata_term_kind kind = 0; kind < (strata_term_kind)TERM_KINDS; kind++) {
        int *id = &job->factor_ids[is_on_facets][kind];
        if (!split.factors[kind])
            continue;
        if (*id == 0)
            TRY(add_term(job, is_on_facets, kind, id));
        values[*id] = split.factors[kind];
        *given |= 1U << *id;
    }
    return STRATA_OK;
}

static strata_status in_material(const composer *job, label_t label, const expression *of,
                                 const expression **own)
{
    const expression_setting setting = {IN_FIELDS, (variable_set)1 << VARIABLE_MATERIAL, label};
    return expression_substitute(job->problem->scope, of, setting, own);
}

/* Regions may leave a material with no cells, whose values must not make the form nonlinear. */
static strata_status add_cell_terms(composer *job, const node *text, const expression *form)
{
    SCRATCH_POOL(scratch);
    model *problem = job->problem;
    bool *has_cells;
    ALLOCATE(scratch, has_cells, problem->material_count);
    for (entity_t cell = 0; cell < problem->grid->count[problem->dimension]; cell++)
        has_cells[problem->cell_material[cell]] = true;
    for (label_t label = 0; label < problem->material_count; label++) {
        const expression *own;
        uint32_t given = 0;
        if (!has_cells[label])
            continue;
        TRY(in_material(job, label, form, &own));
        TRY(place_terms(job, text, own, false, problem->materials[label].values, &given));
    }
    return STRATA_OK;
}

/* A form on points, or one that tests only what is fixed, would change nothing. */
static strata_status check_effect(const composer *job, const node *text, const condition *entry,
                                  const expression *form)
{
    const model *problem = job->problem;
    if (entry->group != WHOLE_BOUNDARY &&
        problem->grid->groups[entry->group].dimension < problem->dimension - 1)
        return REFUSE(text->key_where,
                      "`form` needs a group of facets; this one can only have fixed values");
    bool acts = expression_is_zero(form);
    for (int i = 0; i < problem->component_count * JET; i++) {
        const expression *row;
        TRY(expression_partial(problem->scope, form,
                               symbol_of(IN_TESTS, variable_of_component(0, i)), &row));
        acts |=
            !expression_is_zero(row) && (i % JET > 0 || !entry->fixed[i / JET] || entry->floats_at);
    }
    return acts ? STRATA_OK
                : REFUSE(
                      text->key_where,
                      "`form` has no effect where all that it tests is fixed: give one of the two");
}

static strata_status add_facet_terms(composer *job)
{
    model *problem = job->problem;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const node *text = node_find(node_find(job->root, "boundary")->items[label], "form");
        condition *entry = &problem->conditions[label];
        const expression *form;
        if (!text)
            continue;
        TRY(expression_parse_form(problem->scope, text, &form));
        TRY(check_effect(job, text, entry, form));
        TRY(place_terms(job, text, form, true, entry->values, &entry->given));
    }
    return STRATA_OK;
}

/* Whether the terms besides the energy's are all loads. `rest` is the `form`. */
static strata_status is_variational(const composer *job, const expression *rest, bool *answer)
{
    const expression *steady;
    TRY(expression_substitute(job->problem->scope, rest, (expression_setting){IN_RATES}, &steady));
    const int *on_facets = job->factor_ids[true];
    *answer = steady == rest && !(expression_uses(rest) & USES_FIELDS) &&
              !job->form->has_pressure && !on_facets[STRATA_LINEAR] &&
              !on_facets[STRATA_NONLINEAR] && !on_facets[STRATA_RATE];
    return STRATA_OK;
}

/* The level takes the work of all loads off the density's integral, so the density gets back that
 * of its own. */
static strata_status add_energy(composer *job, const node *text, const expression *density)
{
    model *problem = job->problem;
    quantity origin;
    int id;
    TRY(origin_of(problem->memory, text, &origin));
    TRY(add_hidden(job, false, "_energy", &id));
    for (label_t label = 0; label < problem->material_count; label++) {
        const expression *own, *variation;
        written_form split;
        TRY(in_material(job, label, density, &own));
        TRY(expression_vary(problem->scope, own, &variation));
        TRY(written_split(problem, &origin, variation, &split));
        TRY(expression_combine(problem->scope, '+', own, split.load_work, &own));
        TRY(model_derive_quantity(problem, &origin, 1, &own,
                                  &problem->materials[label].values[id]));
    }
    job->form->energy = id;
    return STRATA_OK;
}

static strata_status check_in_cells(const node *text, const expression *read)
{
    if (!text || !(expression_uses(read) & USES_FACET))
        return STRATA_OK;
    return REFUSE(text->where,
                  "%s reads the normal, which only a facet has\n  "
                  "write that term as the `form` of an entry of `boundary`",
                  text->key);
}

/* `whole` is `rest`, the `form`, plus the variation of the density. */
static strata_status parse_cells(const composer *job, const expression **density,
                                 const expression **rest, const expression **whole)
{
    expression_scope *scope = job->problem->scope;
    const node *form = node_find(job->root, "form"), *energy = node_find(job->root, "energy");
    TRY(expression_constant(scope, 0, rest));
    *density = *rest;
    if (form)
        TRY(expression_parse_form(scope, form, rest));
    if (energy)
        TRY(expression_parse(scope, energy, density));
    TRY(check_in_cells(form, *rest));
    TRY(check_in_cells(energy, *density));
    TRY(expression_vary(scope, *density, whole));
    return expression_combine(scope, '+', *whole, *rest, whole);
}

static strata_status complete(strata_form *form, model *problem, node *root, strata_form **better)
{
    composer job = {form, problem, root, .next_id = FIRST_HIDDEN_ID};
    const expression *density, *rest, *whole;
    *better = NULL;
    TRY(results_open(problem));
    TRY(parse_cells(&job, &density, &rest, &whole));
    TRY(weak_find_structure(problem, root, whole, &job.structure));
    if (job.structure.has_constraint && !form->has_pressure)
        return weak_declare_case(problem->memory, root, &job.structure.pair, better);
    const node *energy = node_find(root, "energy"), *text = node_find(root, "form");
    TRY(add_cell_terms(&job, text ? text : energy, whole));
    TRY(add_facet_terms(&job));
    bool has_energy;
    TRY(is_variational(&job, rest, &has_energy));
    return energy && has_energy && model_is_nonlinear(problem) ? add_energy(&job, energy, density)
                                                               : STRATA_OK;
}

static strata_status begin(pool *memory, node *root, strata_form **form)
{
    return weak_declare_case(memory, root, NULL, form);
}

const form_reader weak_reader = {weak_field_keys, begin, complete};
