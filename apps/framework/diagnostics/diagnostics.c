/* Which check runs when. */
#include "apps/framework/diagnostics/checks.h"

static bool needs_facets(const model *problem)
{
    for (label_t label = 0; label < problem->condition_count; label++)
        if (problem->conditions[label].slips ||
            condition_varies(problem, &problem->conditions[label]))
            return true;
    return false;
}

strata_status diagnose_model(const diagnosed_case *posed)
{
    SCRATCH_POOL(scratch);
    const mesh *cut;
    TRY(mesh_cut_open(scratch, posed->problem->grid, &cut));
    if (!posed->wants_parts_apart)
        TRY(diagnose_joints(cut));
    TRY(warn_of_bare_parts(posed->problem));
    TRY(warn_of_missing_rate(posed));
    label_t *facet_condition = NULL;
    if (needs_facets(posed->problem))
        TRY(model_label_facets(scratch, posed->problem, posed->problem->grid, &facet_condition));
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
