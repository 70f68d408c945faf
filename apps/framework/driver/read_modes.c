#include "apps/framework/driver/read_modes.h"

#include "core/options/option.h"

static strata_status refuse_keys(const node *root)
{
    static const struct {
        const char *table, *key, *reason;
    } keys[] = {
        {NULL, "time", "modes are found in the place of steps in time"},
        {NULL, "initial", "modes need no start"},
        {NULL, "exact", "there is no one solution to compare"},
        {NULL, "measure", "the results are the eigenvalues, and the modes in output.file"},
        {"output", "checkpoint", "a checkpoint holds one solution; output.file has every mode"},
        {"output", "matrix", "it writes the system of a solve"},
        {"solver", "iterations", "give `tolerance` and `max_iterations`"}};
    for (int k = 0; k < LENGTH(keys); k++) {
        const char *table = keys[k].table;
        const node *given = node_find(table ? node_find(root, table) : root, keys[k].key);
        if (given && !(given->kind == NODE_MAP && given->count == 0))
            return REFUSE(given->key_where, "`%s%s%s` cannot go with `modes`\n  %s",
                          table ? table : "", table ? "." : "", keys[k].key, keys[k].reason);
    }
    const node *tree = node_find(root, "solver");
    if (option_is(tree, "tolerance", "discretization"))
        return REFUSE(node_find(tree, "tolerance")->where,
                      "`tolerance: discretization` cannot go with `modes`\n  give a number");
    return STRATA_OK;
}

static strata_status refuse_dependence(const quantity *const values[STRATA_MOST_IDS])
{
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (values[id] && values[id]->uses & USES_FIELDS)
            return REFUSE(values[id]->where,
                          "%s depends on the solution, and `modes` needs a linear problem",
                          values[id]->key);
    return STRATA_OK;
}

static strata_status refuse_form(const model *problem, const node *root)
{
    const strata_form *form = problem->form;
    const place where = node_find(root, "modes")->key_where;
    const char *name = option_text(root, "problem");
    if (form->has_pressure)
        return REFUSE(where, "`modes` is not for flows, and the problem \"%s\" has a pressure",
                      name);
    if (model_has(problem, form->lower) || model_has(problem, form->upper))
        return REFUSE(where, "`modes` cannot go with the bounds of the problem \"%s\"", name);
    for (const form_transport *of = form->transports; of < form->transports + MAX_FIELDS; of++)
        if (of->is_declared && problem->choices[of->choice] > 0)
            return REFUSE(node_find(root, form->inputs[of->choice].name)->key_where,
                          "`%s` cannot go with `modes`\n  modes need a problem with no convection",
                          form->inputs[of->choice].name);
    if (!model_is_nonlinear(problem))
        return STRATA_OK;
    for (label_t i = 0; i < problem->material_count; i++)
        TRY(refuse_dependence(problem->materials[i].values));
    for (label_t i = 0; i < problem->condition_count; i++)
        TRY(refuse_dependence(problem->conditions[i].values));
    for (label_t i = 0; i < problem->condition_count; i++)
        for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
            if (term->kind >= STRATA_QUASILINEAR &&
                model_term_acts(term, NULL, &problem->conditions[i]))
                return REFUSE(where, "`modes` needs a linear problem, and %s makes it nonlinear",
                              problem->conditions[i].values[term->factor]->key);
    return REFUSE(where, "`modes` needs a linear problem, and \"%s\" has nonlinear terms", name);
}

static bool has_mass(const strata_form *form, const material *inside)
{
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->kind == STRATA_RATE && model_term_acts(term, inside, NULL))
            return true;
    return false;
}

/* A form whose mass is on facets alone is judged by its operator. */
static strata_status check_mass(const model *problem, const node *root)
{
    const strata_form *form = problem->form;
    const place where = node_find(root, "modes")->key_where;
    const form_term *mass = NULL;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        mass = term->kind == STRATA_RATE && !(mass && mass->is_on_facets) ? term : mass;
    if (!mass)
        return REFUSE(where, "the problem \"%s\" has no time derivative to be the mass of `modes`",
                      option_text(root, "problem"));
    if (mass->is_on_facets || mass->factor == STRATA_EVERYWHERE)
        return STRATA_OK;
    const entity_t cells = problem->grid->count[problem->dimension];
    entity_t massless = 0;
    for (entity_t cell = 0; cell < cells; cell++)
        massless += !has_mass(form, &problem->materials[problem->cell_material[cell]]);
    const char *name = form->inputs[mass->factor].name;
    if (massless == cells)
        return REFUSE(where, "`modes` needs a mass: give coefficients.%s a positive value", name);
    if (massless > 0)
        notice("%s is zero in a part of the mesh, which therefore has no mass", name);
    return STRATA_OK;
}

/* Whether a coefficient switches a load on, and no other term. */
static bool is_load(const strata_form *form, int id)
{
    unsigned kinds = 0;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        kinds |= term->factor == id ? 1U << term->kind : 0;
    return kinds == 1U << STRATA_LOAD;
}

static void warn_of_loads(const strata_form *form, const quantity *const values[STRATA_MOST_IDS])
{
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (values[id] && !values[id]->is_zero && is_load(form, id))
            notice("%s is ignored: modes do not depend on loads", values[id]->key);
}

strata_status modes_check_case(const model *problem, const node *root)
{
    if (!node_find(root, "modes"))
        return STRATA_OK;
    TRY(refuse_form(problem, root));
    TRY(refuse_keys(root));
    TRY(check_mass(problem, root));
    for (label_t i = 0; i < problem->material_count; i++)
        warn_of_loads(problem->form, problem->materials[i].values);
    for (int i = 0; i < problem->point_count; i++)
        notice("%s is ignored: modes do not depend on loads", problem->points[i].value->key);
    for (const condition *entry = problem->conditions;
         entry < problem->conditions + problem->condition_count; entry++) {
        warn_of_loads(problem->form, entry->values);
        for (int c = 0; c < problem->component_count; c++)
            if (entry->fixed[c] && !entry->fixed[c]->is_zero)
                notice("%s is taken as zero: a mode does not move where a value is fixed",
                       entry->fixed[c]->key);
    }
    return STRATA_OK;
}
