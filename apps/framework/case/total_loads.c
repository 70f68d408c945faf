#include "apps/framework/case/total_loads.h"

#include "fem/measure/group_size.h"

/* More flat pieces along an edge would change a curved facet's measure by under 1e-7. */
enum { MOST_HALVINGS = 10 };

static const node *find_total(const model *problem, const node *item, int id)
{
    const char *key = problem->form->inputs[id].total;
    return key ? node_find(item, key) : NULL;
}

strata_status total_loads_read(model *problem, const node *item, condition *entry)
{
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        const form_input *input = &problem->form->inputs[id];
        const node *total = find_total(problem, item, id);
        if (!total)
            continue;
        if (entry->given >> id & 1)
            return REFUSE(total->key_where, "`%s` cannot go with `%s`: give one of the two",
                          input->total, input->name);
        TRY(model_read_quantity(problem, total, input->shape, &entry->values[id]));
        if (entry->values[id]->uses & ~USES_TIME)
            return REFUSE(total->where,
                          "%s is a total, so it can depend only on the time\n"
                          "  for a load that varies over the group, use `%s`",
                          entry->values[id]->key, input->name);
        const expression *radial = entry->values[id]->parts[0];
        if (problem->grid->is_axisymmetric && input->shape == STRATA_VECTOR &&
            (expression_uses(radial) || expression_value(radial) != 0))
            return REFUSE(total->where,
                          "%s must have 0 as its first component: radial forces on a body of "
                          "revolution have no resultant\n  for a radial load, use `%s`",
                          entry->values[id]->key, input->name);
        entry->given |= 1U << id;
    }
    return STRATA_OK;
}

/* Later entries take facets from earlier ones. */
static strata_status measure_kept_facets(const model *problem, label_t label, int refine,
                                         double *measure)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = problem->grid;
    const entity_t facets = grid->count[grid->dimension - 1];
    bool *is_kept;
    ALLOCATE(scratch, is_kept, facets);
    for (label_t later = label; later < problem->condition_count; later++) {
        const int index = problem->conditions[later].group;
        for (entity_t facet = 0; index == WHOLE_BOUNDARY && facet < facets; facet++)
            if (grid->is_boundary[facet])
                is_kept[facet] = later == label;
        if (index == WHOLE_BOUNDARY || grid->groups[index].dimension != grid->dimension - 1)
            continue;
        for (entity_t i = 0; i < grid->groups[index].count; i++)
            is_kept[grid->groups[index].entities[i]] = later == label;
    }
    int steps = 1 << MIN(refine, MOST_HALVINGS); /* P1 has flat facets, and P2 curved ones */
    for (int f = 0; f < problem->field_count; f++)
        steps = problem->fields[f].degree > 1 ? 0 : steps;
    *measure = 0;
    for (entity_t facet = 0; facet < facets; facet++)
        *measure += is_kept[facet] ? measure_facet(grid, facet, steps) : 0;
    return STRATA_OK;
}

static strata_status spread(model *problem, label_t label, int refine, const quantity **load)
{
    const quantity *total = *load;
    double measure;
    TRY(measure_kept_facets(problem, label, refine, &measure));
    if (measure == 0)
        return REFUSE(total->where, "%s has no facets to act on: later entries name them all",
                      total->key);
    const expression *divisor, *parts[MAX_QUANTITY_COMPONENTS];
    TRY(expression_constant(problem->scope, measure, &divisor));
    for (int c = 0; c < total->components; c++)
        TRY(expression_combine(problem->scope, '/', total->parts[c], divisor, &parts[c]));
    return model_derive_quantity(problem, total, total->components, parts, load);
}

strata_status total_loads_spread(model *problem, const node *boundary, int refine)
{
    for (label_t label = 0; label < problem->condition_count; label++)
        for (int id = 0; id < STRATA_MOST_IDS; id++)
            if (find_total(problem, boundary->items[label], id))
                TRY(spread(problem, label, refine, &problem->conditions[label].values[id]));
    return STRATA_OK;
}
