/* The same mesh with its vertices in another order. */
#include "mesh/topology.h"

#include <string.h>

static entity_t entity_in_new(const mesh *given, const mesh *made, const entity_t *number,
                              int dimension, entity_t entity)
{
    if (dimension == given->dimension)
        return entity;
    entity_t vertices[MAX_CORNERS];
    for (int a = 0; a <= dimension; a++)
        vertices[a] = number[mesh_vertices_of(given, dimension, entity)[a]];
    return mesh_find_entity(made, dimension, vertices);
}

static strata_status copy_groups(pool *memory, const mesh *given, const entity_t *number,
                                 mesh *made)
{
    made->group_count = given->group_count;
    ALLOCATE(memory, made->groups, made->group_count);
    for (int g = 0; g < made->group_count; g++) {
        const mesh_group *group = &given->groups[g];
        entity_t *entities;
        ALLOCATE(memory, entities, group->count);
        for (entity_t i = 0; i < group->count; i++)
            entities[i] = entity_in_new(given, made, number, group->dimension, group->entities[i]);
        made->groups[g] = *group;
        made->groups[g].entities = entities;
    }
    return STRATA_OK;
}

strata_status mesh_renumber(pool *memory, const mesh *given, const entity_t *number,
                            const mesh **renumbered)
{
    const int dimension = given->dimension;
    const count_t cells = given->count[dimension];
    mesh *made;
    TRY(mesh_allocate(memory, given->source, dimension, given->count[0], (double)cells, &made));
    for (entity_t vertex = 0; vertex < given->count[0]; vertex++)
        memcpy(made->position[number[vertex]], given->position[vertex], sizeof *made->position);
    for (count_t i = 0; i < cells * (dimension + 1); i++)
        made->vertices[dimension][i] = number[given->vertices[dimension][i]];
    memcpy(made->cell_region, given->cell_region, (size_t)cells * sizeof *made->cell_region);
    memcpy(made->cell_tag, given->cell_tag, (size_t)cells * sizeof *made->cell_tag);
    TRY(mesh_connect(memory, made));
    if (given->bulge)
        ALLOCATE(memory, made->bulge, made->count[1]);
    for (entity_t edge = 0; given->bulge && edge < given->count[1]; edge++) {
        const double *bulge = given->bulge[edge];
        if (bulge[0] != 0 || bulge[1] != 0 || bulge[2] != 0)
            memcpy(made->bulge[entity_in_new(given, made, number, 1, edge)], bulge,
                   sizeof *made->bulge);
    }
    *renumbered = made;
    return copy_groups(memory, given, number, made);
}
