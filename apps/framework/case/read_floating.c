#include "apps/framework/case/read_floating.h"

#include "core/options/option.h"
#include "mesh/periodic.h"
#include "mesh/topology.h"

strata_status floating_read(model *problem, const node *item, condition *entry)
{
    const node *key = node_find(item, "floating");
    if (!key || !form_can_float(problem->form) || !option_boolean(item, "floating"))
        return STRATA_OK;
    if (entry->fixed[0])
        return REFUSE(key->key_where, "`floating` cannot go with %s: give one of the two",
                      entry->fixed[0]->key);
    quantity named = {.where = key->key_where};
    TRY(node_path(problem->memory, item, &named.key));
    const expression *zero;
    TRY(expression_constant(problem->scope, 0, &zero));
    ALLOCATE(problem->memory, entry->floats_at, 1);
    return model_derive_quantity(problem, &named, 1, &zero, &entry->fixed[0]);
}

/* Gives an entity's vertices to a condition that fixes the first field. */
static strata_status claim(const model *problem, label_t label, int dimension, entity_t entity,
                           label_t *claims)
{
    const mesh *grid = problem->grid;
    const condition *own = model_condition(problem, label);
    for (int a = 0; own->fixed[0] && a <= dimension; a++) {
        const entity_t vertex = dimension ? mesh_vertices_of(grid, dimension, entity)[a] : entity;
        label_t *claimed = &claims[mesh_master(grid, 0, vertex)];
        const condition *other = model_condition(problem, *claimed);
        *claimed = label;
        if (other == own || !other->fixed[0] || (!own->floats_at && !other->floats_at))
            continue;
        const quantity *floats = (own->floats_at ? own : other)->fixed[0];
        char text[POSITION_TEXT];
        return REFUSE(floats->where,
                      "%s floats, but touches %s at %s\n  a conductor has one value throughout: "
                      "leave a gap between the two, or make them one group",
                      floats->key, (own->floats_at ? other : own)->fixed[0]->key,
                      position_text(text, grid->dimension, grid->position[vertex], 1));
    }
    return STRATA_OK;
}

static strata_status check_contacts(const model *problem)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = problem->grid;
    label_t *of_facet, *claims;
    bool *has_claim;
    TRY(model_label_facets(scratch, problem, grid, &of_facet));
    ALLOCATE(scratch, claims, grid->count[0]);
    ALLOCATE(scratch, has_claim, problem->condition_count);
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        claims[vertex] = NO_LABEL;
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        TRY(claim(problem, of_facet[facet], grid->dimension - 1, facet, claims));
    for (label_t label = 0; label < problem->condition_count; label++) {
        const int index = problem->conditions[label].group;
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &grid->groups[index];
        for (entity_t i = 0; group && group->dimension < grid->dimension - 1 && i < group->count;
             i++)
            TRY(claim(problem, label, group->dimension, group->entities[i], claims));
    }
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        if (claims[vertex] != NO_LABEL)
            has_claim[claims[vertex]] = true;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const condition *entry = &problem->conditions[label];
        if (entry->floats_at && !has_claim[label])
            return REFUSE(entry->fixed[0]->where,
                          "%s has no facets to float: later entries name them all",
                          entry->fixed[0]->key);
    }
    return STRATA_OK;
}

strata_status floating_check(const model *problem, const node *root)
{
    if (!model_has_floating(problem))
        return STRATA_OK;
    const node *modes = node_find(root, "modes"), *time = node_find(root, "time");
    const node *matrix = node_find(node_find(root, "output"), "matrix");
    if (modes)
        return REFUSE(modes->key_where, "`modes` cannot go with `floating`");
    if (matrix)
        return REFUSE(matrix->key_where, "output.matrix cannot go with `floating`\n  the "
                                         "conductors' values are found outside the matrix");
    if (time && option_is(time, "scheme", "crank-nicolson"))
        return REFUSE(
            node_find(time, "scheme")->where,
            "crank-nicolson cannot go with `floating`\n  take bdf2, which has the same order");
    return check_contacts(problem);
}
