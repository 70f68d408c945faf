/* Which check runs when. */
#include "apps/framework/diagnostics/checks.h"

#include "mesh/axis.h"

static bool needs_facets(const model *problem)
{
    for (label_t label = 0; label < problem->condition_count; label++)
        if (problem->conditions[label].slips ||
            condition_varies(problem, &problem->conditions[label]))
            return true;
    return false;
}

static strata_status label_given_facets(pool *memory, const model *problem, label_t **labels)
{
    const mesh *grid = problem->grid;
    const entity_t facets = grid->count[grid->dimension - 1];
    ALLOCATE(memory, *labels, facets);
    label_t whole = NO_LABEL;
    for (label_t label = 0; label < problem->condition_count; label++)
        if (problem->conditions[label].group == WHOLE_BOUNDARY)
            whole = label;
    for (entity_t facet = 0; facet < facets; facet++)
        (*labels)[facet] = mesh_facet_is_on_surface(grid, facet) ? whole : NO_LABEL;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const int index = problem->conditions[label].group;
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &grid->groups[index];
        for (entity_t i = 0; group && group->dimension == grid->dimension - 1 && i < group->count;
             i++)
            (*labels)[group->entities[i]] = MAX((*labels)[group->entities[i]], label);
    }
    return STRATA_OK;
}

strata_status diagnose_model(const diagnosed_case *posed)
{
    SCRATCH_POOL(scratch);
    const mesh *cut;
    TRY(mesh_cut_open(scratch, posed->problem->grid, &cut));
    if (!posed->wants_parts_apart)
        TRY(diagnose_joints(cut));
    TRY(warn_of_bare_parts(posed->problem));
    label_t *facet_condition = NULL;
    if (needs_facets(posed->problem))
        TRY(label_given_facets(scratch, posed->problem, &facet_condition));
    TRY(warn_of_narrow_data(posed, facet_condition));
    return warn_of_faceted_slip(posed, facet_condition);
}

strata_status diagnose_level(const fe_level *finest)
{
    TRY(warn_of_convection(finest));
    TRY(warn_of_reaction_layer(finest));
    return warn_of_unseen_pressure(finest->of);
}

strata_status diagnose_solution(const state *solved)
{
    return warn_of_locking(solved);
}
