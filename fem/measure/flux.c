/* Fluxes from the residual.
 *
 * On a facet with a natural condition the flux is what the condition gives. At a fixed node the
 * residual is the flux through all the fixed facets around it, and these may be of several groups.
 * So each facet first gets the flux that its gradient shows, and what the residual has beyond that
 * is dealt evenly to the facets. The total is the residual's, and a linear solution is exact. */
#include "fem/measure/measure.h"

#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/terms.h"

typedef struct flux_sum {
    const space *of;
    const mesh_group *points; /* if the group is of a lower dimension than facets */
    label_t *in_group;        /* of each facet */
    term_sum residual_terms;
    double *residual, *work;
} flux_sum;

/* How many of the fixed facets around each entity there are, and how many are in the group. */
typedef struct tally {
    int32_t all, in_group;
} tally;

static double component_sum(const space_component *component, const double *x)
{
    double sum = 0;
    for (count_t i = 0; i < component->nodes->count; i++)
        sum += x[component->first + i];
    return sum;
}

static void tally_closure(const layout *cells, int dimension, entity_t entity, tally added,
                          tally *tallies[3])
{
    const share owner = layout_owner(cells, dimension, entity);
    for (corner_set corners = owner.corners; corners; corners = (corners - 1) & owner.corners) {
        tally *counts =
            &tallies[corner_count(corners) - 1][mesh_cell_entity(cells->grid, owner.cell, corners)];
        counts->all += added.all;
        counts->in_group += added.in_group;
    }
}

/* The group's share of the residual. Named points and lines have what no fixed facet claims. */
static strata_status share_residual(const flux_sum *job, const space_component *component,
                                    const label_t *fixed, double *flux)
{
    SCRATCH_POOL(scratch);
    const layout *cells = job->of->cells;
    const int facet_dimension = cells->dimension - 1;
    tally *tallies[3];
    for (int k = 0; k < 3; k++)
        ALLOCATE(scratch, tallies[k], cells->grid->count[k]);
    for (entity_t facet = 0; facet < cells->grid->count[facet_dimension]; facet++)
        if (fixed[facet] != NO_LABEL)
            tally_closure(cells, facet_dimension, facet,
                          (tally){1, job->in_group[facet] != NO_LABEL}, tallies);
    for (entity_t i = 0; job->points && i < job->points->count; i++)
        tally_closure(cells, job->points->dimension, job->points->entities[i], (tally){0, 1},
                      tallies);

    const numbering *nodes = component->nodes;
    for (int k = 0; k < 3 && k <= facet_dimension; k++)
        for (entity_t entity = 0; entity < cells->grid->count[k]; entity++) {
            const tally counts = tallies[k][entity];
            if (!counts.in_group || (job->points && counts.all))
                continue;
            const double *run = job->residual + component->first + nodes->first[k] +
                                (count_t)entity * nodes->run[k];
            for (int p = 0; p < nodes->run[k]; p++)
                *flux += run[p] * (job->points ? 1 : (double)counts.in_group / counts.all);
        }
    return STRATA_OK;
}

/* Of the labelled facets, those in the group. */
static strata_status keep_in_group(pool *memory, const flux_sum *job, const label_t *labels,
                                   label_t **kept)
{
    const entity_t facets = job->of->cells->grid->count[job->of->cells->dimension - 1];
    ALLOCATE(memory, *kept, facets);
    for (entity_t facet = 0; facet < facets; facet++)
        (*kept)[facet] = job->in_group[facet] == NO_LABEL ? NO_LABEL : labels[facet];
    return STRATA_OK;
}

static strata_status add_fixed_flux(const flux_sum *job, const space_component *component,
                                    double *flux)
{
    SCRATCH_POOL(scratch);
    const int facet_dimension = job->of->cells->dimension - 1;
    const domain *region = job->of->region;
    label_t *fixed; /* a wall that slips holds the flow too */
    ALLOCATE(scratch, fixed, region->grid->count[facet_dimension]);
    for (entity_t facet = 0; facet < region->grid->count[facet_dimension]; facet++)
        fixed[facet] = domain_facet_slips_obliquely(region, facet) ? 0
                       : component->fixed_by ? component->fixed_by[facet_dimension][facet]
                                             : NO_LABEL;
    TRY(terms_integrate_conormal(&job->residual_terms, fixed, sweep_store_in(job->work)));
    for (count_t i = component->first; i < component->first + component->nodes->count; i++)
        job->residual[i] -= job->work[i];
    TRY(share_residual(job, component, fixed, flux));

    label_t *own;
    TRY(keep_in_group(scratch, job, fixed, &own));
    TRY(terms_integrate_conormal(&job->residual_terms, own, sweep_store_in(job->work)));
    *flux += component_sum(component, job->work);
    return STRATA_OK;
}

strata_status measure_flux(const stage *system, const double *solution, const double *extra_load,
                           int field, int group, double *fluxes)
{
    SCRATCH_POOL(scratch);
    const space *of = system->of;
    const mesh *grid = of->cells->grid;
    flux_sum job = {of, .residual_terms = {stage_state(system, solution), RESIDUAL_TERMS, true}};
    if (group >= 0 && grid->groups[group].dimension < grid->dimension - 1)
        job.points = &grid->groups[group];
    TRY(measure_label_facets(scratch, grid, group, &job.in_group));
    ALLOCATE(scratch, job.residual, of->size);
    ALLOCATE(scratch, job.work, of->size);

    /* The very operator and load that were solved with, so that free nodes have no residual. */
    TRY(linear_system_defect(system, solution, true, job.residual));
    for (count_t i = 0; i < of->size; i++)
        job.residual[i] = -job.residual[i] - (extra_load ? extra_load[i] : 0);

    if (of->region->facet_terms) {
        label_t *natural;
        TRY(keep_in_group(scratch, &job, of->region->facet_terms, &natural));
        TRY(terms_integrate_facets(&job.residual_terms, natural, sweep_store_in(job.work)));
    }
    const model_field *measured = &of->region->problem->fields[field];
    const space_component *components = &of->components[measured->first];
    for (int c = 0; c < measured->components; c++)
        fluxes[c] = 0 - component_sum(&components[c], job.work);
    for (int c = 0; c < measured->components; c++)
        if (components[c].fixed_by || system->wall)
            TRY(add_fixed_flux(&job, &components[c], &fluxes[c]));
    return STRATA_OK;
}
