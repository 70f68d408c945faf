/* Uniform refinement by Bey's rule. A corner of a child is the middle of one or two corners of its
 * parent, and so is named by their corner set. */
#include "core/base/text.h"
#include "mesh/periodic.h"
#include "mesh/topology.h"

#include <string.h>

static const uint8_t children[4][8][MAX_CORNERS] = {
    {{1}},
    {{1, 3}, {3, 2}},
    {{1, 3, 5}, {3, 2, 6}, {5, 6, 4}, {3, 5, 6}},
    {{1, 3, 5, 9},
     {3, 2, 6, 10},
     {5, 6, 4, 12},
     {9, 10, 12, 8},
     {3, 5, 9, 10},
     {3, 5, 6, 10},
     {5, 9, 10, 12},
     {5, 6, 10, 12}},
};

static entity_t middle_in_cell(const mesh *coarse, entity_t cell, corner_set corners)
{
    const entity_t entity = mesh_cell_entity(coarse, cell, corners);
    return corner_count(corners) == 1 ? entity : coarse->count[0] + entity;
}

corner_set mesh_corner_in_parent(const mesh *coarse, const mesh *fine, entity_t child, int corner)
{
    const int dimension = coarse->dimension;
    const entity_t parent = child >> dimension,
                   vertex = mesh_cell_entity(fine, child, 1U << corner);
    const uint8_t *ends = children[dimension][child - (parent << dimension)];
    while (middle_in_cell(coarse, parent, *ends) != vertex)
        ends++;
    return *ends;
}

static void place_vertices(const mesh *coarse, mesh *fine)
{
    memcpy(fine->position, coarse->position, (size_t)coarse->count[0] * sizeof *fine->position);
    for (entity_t edge = 0; edge < coarse->count[1]; edge++) {
        const entity_t *ends = mesh_vertices_of(coarse, 1, edge);
        for (int i = 0; i < 3; i++)
            fine->position[coarse->count[0] + edge][i] =
                (coarse->position[ends[0]][i] + coarse->position[ends[1]][i]) / 2 +
                (coarse->bulge ? coarse->bulge[edge][i] : 0);
    }
}

static void split_cells(const mesh *coarse, mesh *fine)
{
    const int dimension = coarse->dimension;
    for (entity_t cell = 0; cell < fine->count[dimension]; cell++) {
        const entity_t parent = cell >> dimension;
        const uint8_t *child = children[dimension][cell - (parent << dimension)];
        for (int a = 0; a <= dimension; a++)
            mesh_vertices_of(fine, dimension, cell)[a] = middle_in_cell(coarse, parent, child[a]);
        fine->cell_region[cell] = coarse->cell_region[parent];
        fine->cell_tag[cell] = coarse->cell_tag[parent];
    }
}

/* A segment with the barycentric step s has the bulge -sum_{a<b} s_a s_b bulge[a][b]. */
static void bulge_between(const cell_map *map, corner_set from, corner_set to, double bulge[3])
{
    double step[MAX_CORNERS];
    for (int a = 0; a < MAX_CORNERS; a++)
        step[a] =
            (double)(to >> a & 1) / corner_count(to) - (double)(from >> a & 1) / corner_count(from);
    for (int i = 0; i < 3; i++) {
        bulge[i] = 0;
        for (int b = 1; b < MAX_CORNERS; b++)
            for (int a = 0; a < b; a++)
                bulge[i] -= step[a] * step[b] * map->bulge[a][b][i];
    }
}

static void bend_children(const mesh *coarse, entity_t parent, mesh *fine)
{
    const int dimension = coarse->dimension;
    cell_map map;
    mesh_cell_map(coarse, parent, &map);
    for (int k = 0; k < 1 << dimension; k++) {
        const uint8_t *child = children[dimension][k];
        for (int b = 1; b <= dimension; b++)
            for (int a = 0; a < b; a++) {
                const entity_t edge = mesh_cell_edge(fine, (parent << dimension) + k,
                                                     middle_in_cell(coarse, parent, child[a]),
                                                     middle_in_cell(coarse, parent, child[b]));
                bulge_between(&map, child[a], child[b], fine->bulge[edge]);
            }
    }
}

static entity_t child_of(const mesh *coarse, const mesh *fine, int dimension, entity_t entity,
                         int child)
{
    if (dimension == coarse->dimension)
        return (entity << dimension) + child;
    const entity_t *vertices = mesh_vertices_of(coarse, dimension, entity);
    entity_t corner[MAX_CORNERS];
    for (int a = 0; a <= dimension; a++) {
        const corner_set set = children[dimension][child][a];
        const entity_t ends[2] = {vertices[__builtin_ctz(set)], vertices[31 - __builtin_clz(set)]};
        corner[a] =
            ends[0] == ends[1] ? ends[0] : coarse->count[0] + mesh_find_entity(coarse, 1, ends);
    }
    return mesh_find_entity(fine, dimension, corner);
}

static strata_status refine_group(pool *memory, const mesh *coarse, const mesh *fine,
                                  const mesh_group *parent, mesh_group *group)
{
    const int dimension = parent->dimension;
    *group = *parent;
    if (parent->name)
        TRY(text_create(memory, &group->name, "%s", parent->name));
    group->count = parent->count << dimension;
    entity_t *entities;
    ALLOCATE(memory, entities, group->count);
    for (entity_t i = 0; i < group->count; i++)
        entities[i] = child_of(coarse, fine, dimension, parent->entities[i >> dimension],
                               i % (1 << dimension));
    group->entities = entities;
    return STRATA_OK;
}

strata_status mesh_refine(pool *memory, const mesh *coarse, mesh **fine)
{
    const int dimension = coarse->dimension;
    mesh *grid;
    TRY(mesh_allocate(memory, coarse->source, dimension,
                      (double)coarse->count[0] + coarse->count[1],
                      (double)coarse->count[dimension] * (1 << dimension), &grid));
    grid->is_axisymmetric = coarse->is_axisymmetric;
    place_vertices(coarse, grid);
    split_cells(coarse, grid);
    TRY(mesh_connect(memory, grid));
    TRY(periodicity_refine(memory, coarse, grid));

    if (coarse->bulge) {
        ALLOCATE(memory, grid->bulge, grid->count[1]);
        for (entity_t parent = 0; parent < coarse->count[dimension]; parent++)
            if (mesh_cell_is_curved(coarse, parent))
                bend_children(coarse, parent, grid);
    }
    grid->group_count = coarse->group_count;
    ALLOCATE(memory, grid->groups, grid->group_count);
    for (int g = 0; g < grid->group_count; g++)
        TRY(refine_group(memory, coarse, grid, &coarse->groups[g], &grid->groups[g]));
    *fine = grid;
    return STRATA_OK;
}
