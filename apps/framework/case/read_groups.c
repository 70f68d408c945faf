#include "apps/framework/case/read_groups.h"

#include "apps/framework/case/read_tables.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

/* Evaluates a condition at the middle of each entity of a dimension. */
static strata_status evaluate(pool *memory, expression_scope *scope, const node *text,
                              const mesh *grid, int dimension, double **values)
{
    SCRATCH_POOL(scratch);
    const expression *test;
    const expression_program *program;
    TRY(expression_parse(scope, text, &test));
    if (expression_uses(test) & ~USES_POSITION)
        return REFUSE(text->where, "the group \"%s\" can depend only on x, y and z",
                      text->parent->key);
    TRY(expression_compile(scratch, 1, &test, &program));
    const entity_t count = grid->count[dimension];
    double *x[MAX_VARIABLES] = {NULL}, *work;
    for (int axis = 0; axis < 3; axis++) {
        ALLOCATE(scratch, x[axis], count);
        for (entity_t entity = 0; entity < count; entity++) {
            for (int a = 0; a <= dimension; a++)
                x[axis][entity] +=
                    grid->position[dimension ? mesh_vertices_of(grid, dimension, entity)[a]
                                             : entity][axis];
            x[axis][entity] /= dimension + 1;
        }
    }
    ALLOCATE(scratch, work, expression_work_size(program));
    ALLOCATE(memory, *values, count);
    expression_run(program, count, (const double *const *)x, values, work);
    return STRATA_OK;
}

static strata_status refuse_empty(const node *text, const mesh *grid, bool are_cells)
{
    double low[3], high[3];
    mesh_bounds(grid, low, high);
    message_set(text->where, "the group \"%s\" is empty: no %s meets its condition\n  the mesh has",
                text->parent->key,
                are_cells ? "cell's centre" : "boundary facet, with all its vertices,");
    for (int axis = 0; axis < grid->dimension; axis++)
        message_append("%s %c from %.9g to %.9g", axis ? "," : "", 'x' + axis, low[axis],
                       high[axis]);
    message_append(". Groups are chosen before it is refined");
    return STRATA_BAD_INPUT;
}

/* Cells are judged at their centres, and facets at their vertices. */
static strata_status choose(pool *memory, expression_scope *scope, const node *text,
                            const mesh *grid, mesh_group *group)
{
    SCRATCH_POOL(scratch);
    const int dimension = group->dimension;
    const bool are_cells = dimension == grid->dimension;
    double *values;
    TRY(evaluate(scratch, scope, text, grid, are_cells ? dimension : 0, &values));
    entity_t *chosen = NULL;
    count_t capacity = 0;
    for (entity_t entity = 0; entity < grid->count[dimension]; entity++) {
        if (!are_cells && !grid->is_boundary[entity])
            continue;
        const entity_t *vertices = dimension ? mesh_vertices_of(grid, dimension, entity) : &entity;
        bool is_met = true;
        for (int a = 0; a <= (are_cells ? 0 : dimension); a++) {
            const double value = values[are_cells ? entity : vertices[a]];
            if (isnan(value))
                return REFUSE(text->where, "the condition of the group \"%s\" has no value near %s",
                              group->name,
                              mesh_describe_position(grid, vertices, dimension + 1).text);
            is_met &= value != 0;
        }
        if (is_met) {
            RESERVE(memory, chosen, capacity, group->count + 1);
            chosen[group->count++] = entity;
        }
    }
    group->entities = chosen;
    return group->count > 0 ? STRATA_OK : refuse_empty(text, grid, are_cells);
}

static strata_status choose_vertex(pool *memory, expression_scope *scope, const node *point,
                                   const mesh *grid, mesh_group *group)
{
    double x[3] = {grid->position[0][0], grid->position[0][1], grid->position[0][2]};
    TRY(read_point(memory, scope, point, grid->dimension, x));
    entity_t *nearest, cell;
    ALLOCATE(memory, nearest, 1);
    for (entity_t vertex = 1; vertex < grid->count[0]; vertex++)
        if (space_distance(grid->position[vertex], x) < space_distance(grid->position[*nearest], x))
            *nearest = vertex;
    double barycentric[MAX_CORNERS];
    if (!mesh_locate(grid, x, &cell, barycentric))
        notice("the point of the group \"%s\" lies outside the mesh; the nearest vertex is at %s",
               group->name, mesh_describe_position(grid, nearest, 1).text);
    group->count = 1;
    group->entities = nearest;
    return STRATA_OK;
}

static strata_status read_one(pool *memory, expression_scope *scope, node *entry, const mesh *grid,
                              mesh_group *group)
{
    if (entry->kind == NODE_MAP)
        TRY(schema_resolve(memory, entry, group_options));
    if (entry->kind != NODE_MAP || entry->count != 1)
        return REFUSE(entry->where,
                      "the group \"%s\" needs one of `facets`, `cells` and `point`\n"
                      "  as in {facets: x < 1e-6}",
                      entry->key);
    *group = (mesh_group){entry->key};
    if (node_find(entry, "point"))
        return choose_vertex(memory, scope, entry->items[0], grid, group);
    group->dimension = node_find(entry, "cells") ? grid->dimension : grid->dimension - 1;
    return choose(memory, scope, entry->items[0], grid, group);
}

strata_status read_groups(pool *memory, const node *root, const strata_form *form,
                          const mesh **grid)
{
    const node *entries = node_find(node_find(root, "mesh"), "groups");
    if (!entries || entries->count == 0 || (*grid)->periodic)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    expression_scope *scope;
    mesh_group *groups;
    TRY(read_scope(scratch, root, form, (*grid)->dimension, *grid, &scope));
    ALLOCATE(scratch, groups, entries->count);
    for (int i = 0; i < entries->count; i++)
        TRY(read_one(memory, scope, entries->items[i], *grid, &groups[i]));
    return located(mesh_add_groups(memory, *grid, entries->count, groups, grid), entries);
}
