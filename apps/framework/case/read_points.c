#include "apps/framework/case/read_points.h"

#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"

static strata_status read_place(const model *problem, const node *item, point_load *load)
{
    const node *at = node_find(item, "at");
    if (!at)
        return REFUSE(item->key_where, "points.%s needs `at`, the point", item->key);
    TRY(read_point(problem->memory, problem->scope, at, problem->dimension, load->at));
    cell_point found;
    char text[POSITION_TEXT];
    if (!model_locate(problem, load->at, &found))
        return REFUSE(at->where, "points.%s: the point %s is outside the mesh", item->key,
                      position_text(text, problem->dimension, load->at, 1));
    load->cell = found.cell;
    return STRATA_OK;
}

static strata_status read_value(model *problem, const node *item, point_load *load)
{
    TRY(read_field_name(problem, item, "load",
                        1U << (node_find(item, "force") ? STRATA_VECTOR : STRATA_SCALAR),
                        &load->field));
    const model_field *field = &problem->fields[load->field];
    const char *key = field->is_vector ? "force" : "source";
    const node *value = node_find(item, key);
    const node *other = node_find(item, field->is_vector ? "source" : "force");
    if (!value || other)
        return REFUSE((other ? other : item)->key_where, "points.%s needs `%s`%s, since %s is a %s",
                      item->key, key, value ? " alone" : "", field->name,
                      field->is_vector ? "vector" : "scalar");
    return read_data(problem, value, field->is_vector ? STRATA_VECTOR : STRATA_SCALAR,
                     &load->value);
}

strata_status read_point_loads(model *problem, const node *points)
{
    if (!points)
        return STRATA_OK;
    ALLOCATE(problem->memory, problem->points, points->count);
    TRY(model_expect_points(problem, points->count));
    for (int i = 0; i < points->count; i++) {
        node *item = points->items[i];
        TRY(schema_resolve(problem->memory, item, point_options));
        TRY(read_place(problem, item, &problem->points[i]));
        TRY(read_value(problem, item, &problem->points[i]));
        problem->point_count++;
    }
    return STRATA_OK;
}
