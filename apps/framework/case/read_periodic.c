#include "apps/framework/case/read_periodic.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "mesh/pairing.h"
#include "mesh/topology.h"

static bool is_one_of(const node *item, const char *first, const char *second, const char *third)
{
    return item->kind == NODE_TEXT && (text_is(item->text, first) || text_is(item->text, second) ||
                                       text_is(item->text, third));
}

static bool is_off(const node *given)
{
    return !given || is_one_of(given, "false", "no", "off") ||
           (given->kind != NODE_TEXT && given->count == 0);
}

bool read_periodic_is_from_file(const node *options)
{
    const node *given = node_find(options, "periodic");
    return given && is_one_of(given, "true", "yes", "on");
}

bool read_periodic_is_wanted(const node *options)
{
    return !is_off(node_find(options, "periodic"));
}

static strata_status refuse_form(const node *item)
{
    return REFUSE(item->where, "mesh.periodic needs a list of pairs of boundary groups, such as "
                               "[[xmin, xmax]]\n  or `true`, for the pairs that the mesh file has");
}

static strata_status read_pair(const node *pair, pairing *found)
{
    if (pair->kind != NODE_LIST || pair->count != 2)
        return refuse_form(pair);
    const mesh *grid = found->grid;
    const mesh_group *groups[2];
    for (int side = 0; side < 2; side++) {
        const node *name = pair->items[side];
        if (name->kind != NODE_TEXT)
            return refuse_form(name);
        TRY(mesh_find_group(grid, name->text, 1U << (grid->dimension - 1), "boundary", name->where,
                            &groups[side]));
    }
    if (groups[0] == groups[1])
        return REFUSE(pair->where, "mesh.periodic pairs the group \"%s\" with itself",
                      pair->items[0]->text);
    return pairing_add_groups(found, groups[0], groups[1], pair->where);
}

/* The components of a vector would have to turn with the side. */
static strata_status read_links(const node *given, const strata_form *form, pairing *found)
{
    const mesh *grid = found->grid;
    TRY(pairing_add_links(found, given->where));
    if (found->count == 0)
        return REFUSE(given->where,
                      "mesh.periodic is true, but %s has no $Periodic section that pairs facets of "
                      "its boundary\n  name the sides, as in [[xmin, xmax]]; or in Gmsh, use "
                      "Periodic Curve or Periodic Surface",
                      node_find(given->parent, "box") ? "a box" : grid->source);
    for (int f = 0; found->turns && f < form->field_count; f++)
        if (form->inputs[form->field_ids[f]].shape == STRATA_VECTOR)
            return REFUSE(given->where,
                          "the periodic sides of %s are not translates of each other, and "
                          "rotational periodicity is only for scalar fields: %s is a vector\n"
                          "  model the whole, or use `slip` on planes of symmetry",
                          grid->source, form->inputs[form->field_ids[f]].name);
    return STRATA_OK;
}

static strata_status check_conditions(const node *boundary, const mesh *grid)
{
    const int dimension = grid->dimension;
    for (int i = 0; boundary && boundary->kind == NODE_MAP && i < boundary->count; i++) {
        const node *item = boundary->items[i];
        int index;
        TRY(read_group(grid, item->key, item->key_where, (1U << dimension) - 1, "boundary",
                       &index));
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &grid->groups[index];
        for (entity_t k = 0; group && group->dimension == dimension - 1 && k < group->count; k++)
            if (mesh_facet_is_periodic(grid, group->entities[k]))
                return REFUSE(
                    item->key_where,
                    "the group \"%s\" cannot have a condition: its facet at %s is on a "
                    "periodic side\n  take it out of `boundary`, or out of mesh.periodic",
                    item->key,
                    mesh_describe_position(
                        grid, mesh_vertices_of(grid, dimension - 1, group->entities[k]), dimension)
                        .text);
        bool has_boundary = group != NULL;
        for (entity_t facet = 0; !has_boundary && facet < grid->count[dimension - 1]; facet++)
            has_boundary = grid->is_boundary[facet];
        if (!has_boundary)
            return REFUSE(item->key_where,
                          "\"%s\" cannot have a condition: every side is periodic, so the mesh has "
                          "no boundary\n  take it out of `boundary`",
                          item->key);
    }
    return STRATA_OK;
}

strata_status read_periodic(pool *memory, const node *root, const strata_form *form,
                            const mesh **grid)
{
    const node *options = node_find(root, "mesh"), *given = node_find(options, "periodic");
    if (is_off(given) || (*grid)->periodic)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    pairing found;
    TRY(pairing_create(scratch, *grid, &found));
    if (read_periodic_is_from_file(options))
        TRY(read_links(given, form, &found));
    else if (given->kind != NODE_LIST)
        return refuse_form(given);
    for (int i = 0; given->kind == NODE_LIST && i < given->count; i++)
        TRY(read_pair(given->items[i], &found));
    TRY(located(mesh_join_facets(memory, *grid, found.count, found.pairs, grid), given));
    return check_conditions(node_find(root, "boundary"), *grid);
}
