#include "fem/space/domain.h"

static label_t material_label(const domain *region, entity_t cell)
{
    return region->problem->cell_material[cell >> (region->refinements * region->grid->dimension)];
}

const material *domain_material(const domain *region, entity_t cell)
{
    return &region->problem->materials[material_label(region, cell)];
}

static strata_status create_labels(pool *memory, entity_t count, label_t **labels)
{
    ALLOCATE(memory, *labels, count);
    for (entity_t i = 0; i < count; i++)
        (*labels)[i] = NO_LABEL;
    return STRATA_OK;
}

static bool has_terms(const model *problem, const condition *entry)
{
    for (int t = 0; t < problem->form->term_count; t++)
        if (model_term_acts(&problem->form->terms[t], NULL, entry))
            return true;
    return false;
}

static strata_status label_facets(pool *memory, domain *region)
{
    const model *problem = region->problem;
    const mesh *grid = region->grid;
    const entity_t facets = grid->count[grid->dimension - 1];
    TRY(create_labels(memory, facets, &region->facet_condition));
    bool any_terms = false;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const condition *entry = &problem->conditions[label];
        any_terms |= has_terms(problem, entry);
        if (entry->group == WHOLE_BOUNDARY) {
            for (entity_t facet = 0; facet < facets; facet++)
                if (grid->is_boundary[facet])
                    region->facet_condition[facet] = label;
        } else if (grid->groups[entry->group].dimension == grid->dimension - 1) {
            const mesh_group *group = &grid->groups[entry->group];
            for (entity_t i = 0; i < group->count; i++)
                region->facet_condition[group->entities[i]] = label;
        }
    }
    if (!any_terms)
        return STRATA_OK;
    TRY(create_labels(memory, facets, &region->facet_terms));
    for (entity_t facet = 0; facet < facets; facet++) {
        const label_t label = region->facet_condition[facet];
        if (label != NO_LABEL && has_terms(problem, &problem->conditions[label]))
            region->facet_terms[facet] = label;
    }
    return STRATA_OK;
}

/* Cells that may need the slower kernel are kept apart from the others. */
static strata_status lay_out_cells(pool *memory, domain *region)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = region->grid;
    const corner_set all = (2U << grid->dimension) - 1;
    int32_t *kind;
    ALLOCATE(scratch, kind, grid->count[grid->dimension]);
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        bool on_terms = false;
        for (int facet = 0; region->facet_terms && facet <= grid->dimension; facet++)
            on_terms |= region->facet_terms[mesh_cell_entity(grid, cell, all ^ (1U << facet))] >= 0;
        kind[cell] =
            4 * material_label(region, cell) + 2 * mesh_cell_is_curved(grid, cell) + on_terms;
    }
    return layout_create(memory, grid, kind, 4 * region->problem->material_count, &region->cells);
}

/* Fixes an entity with its own boundary, except where a later condition has. */
static void fix_closure(domain *region, int dimension, entity_t entity, label_t label)
{
    const condition *entry = &region->problem->conditions[label];
    const share owner = layout_owner(&region->cells, dimension, entity);
    for (int c = 0; c < region->problem->component_count; c++)
        for (corner_set corners = owner.corners; entry->fixed[c] && corners;
             corners = (corners - 1) & owner.corners) {
            label_t *fixed = &region->fixed_by[c][corner_count(corners) - 1]
                                              [mesh_cell_entity(region->grid, owner.cell, corners)];
            *fixed = MAX(*fixed, label);
        }
}

static strata_status fix_entities(pool *memory, domain *region)
{
    const model *problem = region->problem;
    const mesh *grid = region->grid;
    const int facet_dimension = grid->dimension - 1;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const condition *entry = &problem->conditions[label];
        for (int c = 0; c < problem->component_count; c++)
            for (int k = 0; entry->fixed[c] && k <= facet_dimension; k++)
                if (!region->fixed_by[c][k])
                    TRY(create_labels(memory, grid->count[k], &region->fixed_by[c][k]));
        const mesh_group *group =
            entry->group == WHOLE_BOUNDARY ? NULL : &grid->groups[entry->group];
        for (entity_t i = 0; group && group->dimension < facet_dimension && i < group->count; i++)
            fix_closure(region, group->dimension, group->entities[i], label);
    }
    for (entity_t facet = 0; facet < grid->count[facet_dimension]; facet++)
        if (region->facet_condition[facet] != NO_LABEL)
            fix_closure(region, facet_dimension, facet, region->facet_condition[facet]);
    return STRATA_OK;
}

strata_status domain_create(pool *memory, const model *problem, const mesh *grid, int refinements,
                            const domain **created)
{
    domain *region;
    ALLOCATE(memory, region, 1);
    *region = (domain){problem, grid, refinements};
    TRY(label_facets(memory, region));
    TRY(lay_out_cells(memory, region));
    TRY(fix_entities(memory, region));
    *created = region;
    return STRATA_OK;
}
