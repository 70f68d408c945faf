#include "apps/framework/driver/mesh_report.h"

#include "fem/measure/group_size.h"
#include "mesh/tangle.h"

#include <math.h>

static json_t *groups_of(const mesh *grid)
{
    json_t *groups = json_array();
    for (const mesh_group *group = grid->groups; group < grid->groups + grid->group_count;
         group++) {
        const group_size size = measure_group(grid, group);
        groups = report_append(groups,
                               json_pack("{ss? si si si so so}", "name", group->name, "number",
                                         group->tag, "dimension", group->dimension, "count",
                                         group->count, "measure", report_number(size.measure),
                                         "centre", report_numbers(grid->dimension, size.centre)));
    }
    return groups;
}

json_t *report_of_mesh(const mesh *grid)
{
    mesh_summary facts;
    mesh_summarize(grid, &facts);
    return json_pack(
        "{si si si si sf sf si si si so so s{sf sf sI sf sf} so so}", "format", REPORT_FORMAT,
        "dimension", grid->dimension, "cells", grid->count[grid->dimension], "vertices",
        grid->count[0], "measure", facts.measure, "curved_measure",
        grid->bulge ? mesh_curved_measure(grid) : facts.measure, "boundary_facets",
        facts.boundary_facets, "curved_cells", facts.curved_cells, "parts", grid->part_count, "min",
        report_numbers(grid->dimension, facts.low), "max",
        report_numbers(grid->dimension, facts.high), "quality", "worst", facts.worst_quality,
        "mean", facts.mean_quality, "worst_cell", (json_int_t)grid->cell_tag[facts.worst_cell],
        "shortest_edge", facts.shortest_edge, "longest_edge", facts.longest_edge, "groups",
        groups_of(grid), "warnings", report_of_warnings());
}

static double coordinate_of(const json_t *object, const char *key, int axis)
{
    return json_number_value(json_array_get(json_object_get(object, key), axis));
}

const char *report_centre_text(char text[POSITION_TEXT], const json_t *report, int group)
{
    const int dimension = (int)json_array_size(json_object_get(report, "min"));
    double span = 0, x[3] = {0};
    for (int i = 0; i < dimension; i++)
        span = fmax(span, coordinate_of(report, "max", i) - coordinate_of(report, "min", i));
    const double step = pow(10, floor(log10(span)) - 4);
    const json_t *entry = json_array_get(json_object_get(report, "groups"), group);
    for (int i = 0; i < dimension; i++)
        x[i] = round(coordinate_of(entry, "centre", i) / step) * step + 0.0; /* not -0 */
    return position_text(text, dimension, x, 1);
}
