/* Fluxes from the residual.
 *
 * On a facet with a natural condition the flux is what the condition gives. At a fixed node the
 * residual is the flux through all the fixed facets around it, and these may be of several groups.
 * So each facet first gets the flux that its gradient shows, and what the residual has beyond that
 * is divided evenly among the facets. The total is the residual's, and a linear solution is exact.
 * Where no node is shared between groups the gradients' fluxes cancel, and are not computed. */
#include "fem/measure/measure.h"

#include "core/base/parallel.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/terms.h"
#include "fem/measure/periodic_flux.h"

#include <math.h>

typedef struct flux_sum {
    const fe_level *system;
    const space *of;
    const double *extra_load;
    const mesh_group *points; /* if the group is of a lower dimension than facets */
    label_t *in_group;        /* of each facet */
    term_sum residual_terms;  /* around the group's vertices */
    double *work;
} flux_sum;

/* How many of the fixed facets around each entity there are, and how many are in the group. */
typedef struct tally {
    int32_t all, in_group;
} tally;

/* The group's claim on the residual of one component. */
typedef struct claim {
    label_t *fixed; /* of each facet; a wall that slips holds the flow too */
    tally *tallies[3];
    bool is_any, is_shared; /* it has some entity's residual; it has just a part of one */
} claim;

static void add_range(void *values, count_t begin, count_t end, double *sums)
{
    double sum = 0, moduli = 0;
    for (count_t i = begin; i < end; i++) {
        sum += ((const double *)values)[i];
        moduli += fabs(((const double *)values)[i]);
    }
    sums[0] += sum;
    sums[1] += moduli;
}

/* Adds the moduli to `gross`, unless that is NULL. */
static double component_sum(const space_component *component, double *x, double *gross)
{
    double sums[2];
    const sharing shared = sharing_of(component->nodes->shared);
    sharing_sum(&shared, component->nodes->count, add_range, x + component->first, 2, sums);
    if (gross)
        *gross += sums[1];
    return sums[0];
}

static void tally_closure(const layout *cells, int dimension, entity_t entity, tally added,
                          tally *tallies[3])
{
    if (!subdomain_owns(cells->own, dimension, entity))
        return;
    const share owner = layout_owner(cells, dimension, entity);
    for (corner_set corners = owner.corners; corners; corners = (corners - 1) & owner.corners) {
        tally *counts =
            &tallies[corner_count(corners) - 1][mesh_cell_entity(cells->grid, owner.cell, corners)];
        counts->all += added.all;
        counts->in_group += added.in_group;
    }
}

static strata_status add_over_ranks(const domain *region, tally *tallies[3])
{
    SCRATCH_POOL(scratch);
    const entity_t *count = region->grid->count;
    int32_t *all[3], *in_group[3];
    for (int k = 0; k < 3; k++) {
        ALLOCATE(scratch, all[k], count[k]);
        ALLOCATE(scratch, in_group[k], count[k]);
        for (entity_t entity = 0; entity < count[k]; entity++) {
            all[k][entity] = tallies[k][entity].all;
            in_group[k][entity] = tallies[k][entity].in_group;
        }
    }
    TRY(domain_combine(region, INTERFACE_SUM, all));
    TRY(domain_combine(region, INTERFACE_SUM, in_group));
    for (int k = 0; k < 3; k++)
        for (entity_t entity = 0; entity < count[k]; entity++)
            tallies[k][entity] = (tally){all[k][entity], in_group[k][entity]};
    return STRATA_OK;
}

/* Named points and lines have what no fixed facet claims. */
static double share_of(const flux_sum *job, tally counts)
{
    if (!counts.in_group)
        return 0;
    return job->points ? counts.all == 0 : (double)counts.in_group / counts.all;
}

static strata_status stake_claim(pool *memory, const flux_sum *job,
                                 const space_component *component, claim *made)
{
    const layout *cells = job->of->cells;
    const int facet_dimension = cells->dimension - 1;
    ALLOCATE(memory, made->fixed, cells->grid->count[facet_dimension]);
    for (int k = 0; k < 3; k++)
        ALLOCATE(memory, made->tallies[k], cells->grid->count[k]);
    for (entity_t facet = 0; facet < cells->grid->count[facet_dimension]; facet++) {
        made->fixed[facet] = domain_facet_slips_obliquely(job->of->region, facet) ? 0
                             : component->fixed_by ? component->fixed_by[facet_dimension][facet]
                                                   : NO_LABEL;
        if (made->fixed[facet] != NO_LABEL)
            tally_closure(cells, facet_dimension, facet,
                          (tally){1, job->in_group[facet] != NO_LABEL}, made->tallies);
    }
    for (entity_t i = 0; job->points && i < job->points->count; i++)
        tally_closure(cells, job->points->dimension, job->points->entities[i], (tally){0, 1},
                      made->tallies);
    if (cells->own || cells->grid->periodic)
        TRY(add_over_ranks(job->of->region, made->tallies));
    for (entity_t vertex = 0; vertex < cells->grid->count[0]; vertex++) {
        const tally counts = made->tallies[0][vertex];
        made->is_any |= counts.in_group > 0;
        made->is_shared |= counts.in_group > 0 && counts.in_group < counts.all;
    }
    made->is_any = ranks_any(made->is_any);
    made->is_shared = ranks_any(made->is_shared);
    return STRATA_OK;
}

/* The group's share of a vector, with `gross` as for component_sum. */
static double claimed_sum(const flux_sum *job, const space_component *component, const claim *own,
                          const double *x, double *gross)
{
    const numbering *nodes = component->nodes;
    double sums[2] = {0};
    for (int k = 0; k < layout_node_dimensions(nodes->cells); k++)
        for (entity_t entity = 0; entity < nodes->cells->grid->count[k]; entity++) {
            const double part = share_of(job, own->tallies[k][entity]);
            const double *run = x + component->first + numbering_entity_first(nodes, k, entity);
            for (int p = 0; part > 0 && layout_counts(nodes->cells, k, entity) && p < nodes->run[k];
                 p++) {
                sums[0] += part * run[p];
                sums[1] += part * fabs(run[p]);
            }
        }
    sharing_reduce(&job->of->shared, RANKS_SUM, LENGTH(sums), sums);
    if (gross)
        *gross += sums[1];
    return sums[0];
}

/* Of the labelled facets, those in the group; NULL if no rank has any. */
static strata_status keep_in_group(pool *memory, const flux_sum *job, const label_t *labels,
                                   const label_t **kept)
{
    const entity_t facets = job->of->cells->grid->count[job->of->cells->dimension - 1];
    label_t *own;
    ALLOCATE(memory, own, facets);
    *kept = NULL;
    for (entity_t facet = 0; labels && facet < facets; facet++) {
        own[facet] = job->in_group[facet] == NO_LABEL ? NO_LABEL : labels[facet];
        *kept = own[facet] == NO_LABEL ? *kept : own;
    }
    *kept = ranks_any(*kept) ? own : NULL;
    return STRATA_OK;
}

/* What the gradient shows on the group's own facets, less its share of that on all fixed ones. */
static strata_status add_gradient_flux(const flux_sum *job, const space_component *component,
                                       const claim *own, double *flux)
{
    SCRATCH_POOL(scratch);
    TRY(terms_integrate_conormal(&job->residual_terms, own->fixed, cell_loop_store_in(job->work)));
    *flux -= claimed_sum(job, component, own, job->work, NULL);
    const label_t *facets;
    TRY(keep_in_group(scratch, job, own->fixed, &facets));
    TRY(terms_integrate_conormal(&job->residual_terms, facets, cell_loop_store_in(job->work)));
    *flux += component_sum(component, job->work, NULL);
    return STRATA_OK;
}

static strata_status add_fixed_fluxes(const flux_sum *job, int count,
                                      const space_component *components, double *fluxes,
                                      double *gross)
{
    SCRATCH_POOL(scratch);
    claim *claims;
    ALLOCATE(scratch, claims, count);
    bool is_any = false;
    for (int c = 0; c < count; c++) {
        if (components[c].fixed_by || job->system->wall)
            TRY(stake_claim(scratch, job, &components[c], &claims[c]));
        is_any |= claims[c].is_any;
    }
    /* The very operator and load that were solved with, so that free nodes have no residual. */
    if (is_any)
        TRY(linear_system_defect_around(job->system, job->residual_terms.at.values,
                                        job->residual_terms.around, job->work));
    for (int c = 0; c < count; c++) {
        if (claims[c].is_any)
            fluxes[c] -= claimed_sum(job, &components[c], &claims[c], job->work, gross);
        if (claims[c].is_any && job->extra_load)
            fluxes[c] -= claimed_sum(job, &components[c], &claims[c], job->extra_load, NULL);
    }
    for (int c = 0; c < count; c++)
        if (claims[c].is_shared)
            TRY(add_gradient_flux(job, &components[c], &claims[c], &fluxes[c]));
    return STRATA_OK;
}

static void mark_vertices(const mesh *grid, int dimension, entity_t entity, bool *is_marked)
{
    for (int corner = 0; corner <= dimension; corner++)
        is_marked[dimension ? grid->vertices[dimension][(count_t)entity * (dimension + 1) + corner]
                            : entity] = true;
}

static strata_status find_group(pool *memory, int group, flux_sum *job)
{
    const mesh *grid = job->of->cells->grid;
    if (group >= 0 && grid->groups[group].dimension < grid->dimension - 1)
        job->points = &grid->groups[group];
    TRY(measure_label_facets(memory, grid, group, &job->in_group));
    bool *vertices;
    ALLOCATE(memory, vertices, grid->count[0]);
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        if (job->in_group[facet] != NO_LABEL)
            mark_vertices(grid, grid->dimension - 1, facet, vertices);
    for (entity_t i = 0; job->points && i < job->points->count; i++)
        mark_vertices(grid, job->points->dimension, job->points->entities[i], vertices);
    domain_spread_marks(job->of->region, vertices);
    job->residual_terms.around = vertices;
    return STRATA_OK;
}

strata_status measure_flux(const fe_level *system, const double *solution, const double *extra_load,
                           int field, int group, double *fluxes, double *gross)
{
    SCRATCH_POOL(scratch);
    const space *of = system->of;
    flux_sum job = {system, of, extra_load,
                    .residual_terms = {fe_level_state(system, solution), RESIDUAL_TERMS, true}};
    TRY(find_group(scratch, group, &job));
    ALLOCATE(scratch, job.work, of->size);

    const label_t *natural;
    TRY(keep_in_group(scratch, &job, of->region->facet_terms, &natural));
    if (natural)
        TRY(terms_integrate_facets(&job.residual_terms, natural, cell_loop_store_in(job.work)));
    model_field measured = of->region->problem->fields[field];
    if (model_is_radial(of->region->problem, measured.first)) {
        *fluxes++ = 0; /* radial forces cancel around the axis */
        measured.first++;
        measured.components--;
    }
    const space_component *components = &of->components[measured.first];
    *gross = 0;
    for (int c = 0; c < measured.components; c++)
        fluxes[c] = natural ? 0 - component_sum(&components[c], job.work, gross) : 0;
    TRY(periodic_flux_add(&job.residual_terms, job.in_group, &measured, fluxes, gross));
    return add_fixed_fluxes(&job, measured.components, components, fluxes, gross);
}
