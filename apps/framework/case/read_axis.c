#include "apps/framework/case/read_axis.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "core/options/option.h"
#include "mesh/axis.h"

strata_status read_axis(pool *memory, const node *root, const mesh **grid)
{
    const node *options = node_find(root, "mesh"), *given = node_find(options, "axisymmetric");
    if (!given || !option_boolean(options, "axisymmetric") || (*grid)->is_axisymmetric)
        return STRATA_OK;
    const node *plane = node_find(root, "plane");
    if (plane && plane->kind == NODE_TEXT && text_is(plane->text, "stress"))
        return REFUSE(plane->where, "`plane: stress` cannot go with mesh.axisymmetric: a body of "
                                    "revolution has a hoop stress\n  take `plane` out");
    return located(mesh_revolve(memory, *grid, grid), given);
}

static bool is_named_later(const model *problem, label_t label, entity_t facet)
{
    for (label_t later = label + 1; later < problem->condition_count; later++) {
        const int index = problem->conditions[later].group;
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &problem->grid->groups[index];
        for (entity_t i = 0; group && group->dimension == 1 && i < group->count; i++)
            if (group->entities[i] == facet)
                return true;
    }
    return false;
}

/* A line has no capacity in 3D: as the mesh is refined, the solution lets go of a value on it. */
static void warn_of_held_axis(const model *problem, const condition *entry, const node *item)
{
    for (int c = 0; c < problem->component_count; c++)
        if (entry->fixed[c] && !model_is_radial(problem, c)) {
            notice("the group \"%s\" fixes %s on the axis, which is a line with no area, so the "
                   "solution near it depends on the mesh\n  the axis needs no condition: take it "
                   "out of the group, or the group out of `boundary`",
                   item->key, problem->fields[problem->field_of[c]].name);
            return;
        }
}

static strata_status check_condition(const model *problem, label_t label, const node *item)
{
    const condition *entry = &problem->conditions[label];
    const mesh_group *group = &problem->grid->groups[entry->group];
    entity_t on_axis = 0;
    bool has_axis = false;
    for (entity_t i = 0; i < group->count; i++)
        if (mesh_is_on_axis(problem->grid, group->dimension, group->entities[i])) {
            on_axis++;
            has_axis = has_axis || (group->dimension == 1 &&
                                    !is_named_later(problem, label, group->entities[i]));
        }
    if (has_axis)
        warn_of_held_axis(problem, entry, item);
    if (on_axis == 0 || on_axis < group->count)
        return STRATA_OK;
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (entry->given >> id & 1 && !entry->values[id]->is_zero)
            return REFUSE(entry->values[id]->where,
                          "%s has no effect on the axis, which has no area\n"
                          "  the axis needs no condition: take \"%s\" out of `boundary`",
                          entry->values[id]->key, item->key);
    for (int c = 0; c < problem->component_count; c++) {
        const quantity *value = entry->fixed[c];
        if (value && model_is_radial(problem, c) && !value->is_zero &&
            !(value->uses & USES_POSITION))
            return REFUSE(value->where, "%s cannot hold: on the axis, the radial component is 0",
                          value->key);
    }
    return STRATA_OK;
}

strata_status read_axis_check_conditions(const model *problem, const node *boundary)
{
    for (label_t label = 0; problem->grid->is_axisymmetric && label < problem->condition_count;
         label++)
        if (problem->conditions[label].group != WHOLE_BOUNDARY)
            TRY(check_condition(problem, label, boundary->items[label]));
    return STRATA_OK;
}
