/* A node on an interface takes the mean of the values of the cells around it,
 *
 *     u = sum of w u_cell / sum of w,   with w = capacity * the cell's measure,
 *
 * so that the mesh holds the heat that the regions do. Either side's own value would move the
 * interface by half a cell. */
#include "apps/framework/driver/start_regions.h"

#include "apps/framework/case/read_model.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "fem/space/nodal.h"

#include <string.h>

strata_status start_regions_read(model *problem, const node *given, start_regions *read)
{
    *read = (start_regions){given ? given->count : 0};
    if (!given)
        return STRATA_OK;
    const option *fields;
    TRY(schema_fields(problem->memory, problem->form, problem->dimension, false, &fields));
    ALLOCATE(problem->memory, read->items, read->count);
    for (int i = 0; i < read->count; i++) {
        node *entry = given->items[i];
        TRY(read_group(problem->grid, entry->key, entry->key_where, 1U << problem->dimension,
                       "cell", &read->items[i].group));
        TRY(schema_resolve(problem->memory, entry, fields));
        TRY(read_components(problem, entry, problem->field_count, read->items[i].components));
    }
    return STRATA_OK;
}

bool start_regions_give(const start_regions *regions, int component)
{
    for (int i = 0; i < regions->count; i++)
        if (regions->items[i].components[component])
            return true;
    return false;
}

/* The id of the coefficient of a rate term, if it is a positive number in each material that has
 * it. Else NO_ID, and the cells count by their measures alone. */
static int find_capacity(const model *problem)
{
    const strata_form *form = problem->form;
    int id = NO_ID;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->kind == STRATA_RATE && !term->is_on_facets && term->factor != STRATA_EVERYWHERE)
            id = term->factor;
    for (label_t i = 0; id != NO_ID && i < problem->material_count; i++) {
        const quantity *given = problem->materials[i].values[id];
        if (given && (given->components > 1 || !(expression_value(given->parts[0]) > 0)))
            return NO_ID;
    }
    return id;
}

/* Sums w at each node, over the cells that take their values from that source. */
static void weigh_nodes(const space *of, const numbering *nodes, const int *sources, int source,
                        double *weights)
{
    const mesh *grid = of->cells->grid;
    const int id = find_capacity(of->region->problem);
    memset(weights, 0, (size_t)nodes->count * sizeof *weights);
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        if (sources[cell] != source)
            continue;
        const quantity *capacity =
            id == NO_ID ? NULL : domain_material(of->region, cell)->values[id];
        const double weight =
            mesh_cell_measure(grid, cell) * (capacity ? expression_value(capacity->parts[0]) : 1);
        for (lattice_index_t point = 0; point < nodes->points.indices; point++)
            if (nodes->corners[point])
                weights[numbering_node(nodes, cell, point)] += weight;
    }
    const sharing shared = sharing_of(nodes->shared);
    sharing_combine(&shared, INTERFACE_SUM, weights);
}

strata_status start_regions_evaluate(const start_regions *regions, const space *of, int component,
                                     const quantity *elsewhere, double *values)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = of->cells->grid;
    const numbering *nodes = of->components[component].nodes;
    int *sources; /* of each cell: its region, from 1, or 0 */
    ALLOCATE(scratch, sources, grid->count[grid->dimension]);
    for (int r = 0; r < regions->count; r++) {
        const mesh_group *group = &grid->groups[regions->items[r].group];
        for (entity_t i = 0; regions->items[r].components[component] && i < group->count; i++)
            sources[group->entities[i]] = r + 1;
    }
    double *weights, *totals, *own;
    ALLOCATE(scratch, weights, nodes->count);
    ALLOCATE(scratch, totals, nodes->count);
    ALLOCATE(scratch, own, nodes->count);
    memset(values, 0, (size_t)nodes->count * sizeof *values);
    for (int source = 0; source <= regions->count; source++) {
        const quantity *given =
            source ? regions->items[source - 1].components[component] : elsewhere;
        if (!given)
            continue;
        weigh_nodes(of, nodes, sources, source, weights);
        TRY(nodal_evaluate_where(of, component, given, 0, weights, own));
        for (count_t i = 0; i < nodes->count; i++) {
            totals[i] += weights[i];
            if (weights[i] > 0)
                values[i] += weights[i] / totals[i] * (own[i] - values[i]);
        }
    }
    return STRATA_OK;
}
