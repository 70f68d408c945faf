/* With the sides cut open, the residual at a node is the flux through the periodic and the fixed
 * facets around it. As in flux.c, each facet gets what its gradient shows, and an even share of the
 * rest. The result is the mean of what leaves through a facet and what enters through its image. So
 * the two sides balance exactly, and a load that both have alike, as a time step's, drops out. */
#include "fem/measure/periodic_flux.h"

#include "fem/hierarchy/cut_state.h"

#include <math.h>

typedef struct crossing {
    term_sum residual; /* on the cut space */
    const mesh *joined;
    const int32_t *sign; /* of each facet: 1 if it is labelled, less 1 if its image is */
    double *defect, *shown;
} crossing;

static strata_status create_counts(pool *memory, const mesh *grid, int32_t *counts[3])
{
    for (int k = 0; k < 3; k++)
        ALLOCATE(memory, counts[k], grid->count[k]);
    return STRATA_OK;
}

/* NULL if all signs, on all ranks, are zero. */
static strata_status find_signs(pool *memory, const domain *region, const label_t *facets,
                                const int32_t **signs)
{
    const mesh *grid = region->grid;
    int32_t *counts[3];
    TRY(create_counts(memory, grid, counts));
    int32_t *sign = counts[grid->dimension - 1];
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        sign[facet] = mesh_facet_is_periodic(grid, facet) && facets[facet] != NO_LABEL;
    TRY(domain_combine(region, INTERFACE_SUM, counts));
    bool is_any = false;
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++) {
        sign[facet] = sign[facet] != 1 ? 0 : facets[facet] != NO_LABEL ? 1 : -1;
        is_any |= sign[facet] != 0;
    }
    *signs = ranks_any(is_any) ? sign : NULL;
    return STRATA_OK;
}

/* Adds a number to the counts of a facet and of all its entities. */
static void add_to_closure(const layout *cells, entity_t facet, int32_t added, int32_t *counts[3])
{
    if (!subdomain_owns(cells->own, cells->dimension - 1, facet))
        return;
    const share owner = layout_owner(cells, cells->dimension - 1, facet);
    for (corner_set corners = owner.corners; corners; corners = (corners - 1) & owner.corners)
        counts[corner_count(corners) - 1][mesh_cell_entity(cells->grid, owner.cell, corners)] +=
            added;
}

/* This rank's part of the sum of a component's values on the entities below the cells, each times
 * `parts` over `wholes`, or 1 without those. Adds the moduli to sums[1]. */
static void add_weighted(const space_component *component, int32_t *const *parts,
                         int32_t *const *wholes, double factor, const double *x, double sums[2])
{
    const numbering *nodes = component->nodes;
    for (int k = 0; k < layout_node_dimensions(nodes->cells); k++)
        for (entity_t entity = 0; entity < nodes->cells->grid->count[k]; entity++) {
            if ((parts && !parts[k][entity]) || !layout_counts(nodes->cells, k, entity))
                continue;
            const double weight = parts ? factor * parts[k][entity] / wholes[k][entity] : factor;
            const double *run = x + component->first + numbering_entity_first(nodes, k, entity);
            for (int p = 0; p < nodes->run[k]; p++) {
                sums[0] += weight * run[p];
                sums[1] += fabs(weight * run[p]);
            }
        }
}

static bool carries_flux(const crossing *job, const space_component *component, entity_t facet)
{
    const domain *region = job->residual.at.of->region;
    return mesh_facet_is_periodic(job->joined, facet) ||
           domain_facet_slips_obliquely(region, facet) ||
           (component->fixed_by &&
            component->fixed_by[region->grid->dimension - 1][facet] != NO_LABEL);
}

static strata_status add_component(const crossing *job, const space_component *component,
                                   double *flux, double *gross)
{
    SCRATCH_POOL(scratch);
    const space *of = job->residual.at.of;
    const entity_t facets = job->joined->count[job->joined->dimension - 1];
    int32_t *signs[3], *all[3];
    label_t *labels;
    TRY(create_counts(scratch, job->joined, signs));
    TRY(create_counts(scratch, job->joined, all));
    ALLOCATE(scratch, labels, facets);
    for (entity_t facet = 0; facet < facets; facet++) {
        labels[facet] = carries_flux(job, component, facet) ? 0 : NO_LABEL;
        if (labels[facet] != NO_LABEL) {
            add_to_closure(of->cells, facet, 1, all);
            add_to_closure(of->cells, facet, job->sign[facet], signs);
        }
    }
    TRY(domain_combine(of->region, INTERFACE_SUM, all));
    TRY(domain_combine(of->region, INTERFACE_SUM, signs));

    double sums[2] = {0}, shown[2] = {0};
    add_weighted(component, signs, all, 0.5, job->defect, sums);
    TRY(terms_integrate_conormal(&job->residual, labels, cell_loop_store_in(job->shown)));
    add_weighted(component, signs, all, -0.5, job->shown, shown);
    for (int sign = -1; sign <= 1; sign += 2) {
        for (entity_t facet = 0; facet < facets; facet++)
            labels[facet] = job->sign[facet] == sign ? 0 : NO_LABEL;
        TRY(terms_integrate_conormal(&job->residual, labels, cell_loop_store_in(job->shown)));
        add_weighted(component, NULL, NULL, 0.5 * sign, job->shown, shown);
    }
    sums[0] += shown[0];
    sharing_reduce(&of->shared, RANKS_SUM, LENGTH(sums), sums);
    *flux += sums[0];
    *gross += sums[1];
    return STRATA_OK;
}

strata_status periodic_flux_add(const term_sum *residual, const label_t *facets,
                                const model_field *field, double *fluxes, double *gross)
{
    SCRATCH_POOL(scratch);
    const domain *region = residual->at.of->region;
    crossing job = {*residual, region->grid};
    if (region->grid->periodic)
        TRY(find_signs(scratch, region, facets, &job.sign));
    if (!job.sign)
        return STRATA_OK;
    TRY(state_cut_open(scratch, &residual->at, &job.residual.at));
    const space *cut = job.residual.at.of;
    ALLOCATE(scratch, job.defect, cut->size);
    ALLOCATE(scratch, job.shown, cut->size);
    TRY(terms_integrate(&job.residual, cell_loop_store_in(job.defect)));
    for (int c = 0; c < field->components; c++)
        TRY(add_component(&job, &cut->components[field->first + c], &fluxes[c], gross));
    return STRATA_OK;
}
