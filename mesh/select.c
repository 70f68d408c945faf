/* A mesh of some of another's cells. */
#include "mesh/periodic.h"
#include "mesh/topology.h"

#include <string.h>

strata_status mesh_select(pool *memory, const mesh *whole, entity_t count, const entity_t *cells,
                          mesh **part)
{
    SCRATCH_POOL(scratch);
    const int dimension = whole->dimension;
    entity_t *number, vertices = 0; /* from 1, in the order of the whole */
    ALLOCATE(scratch, number, whole->count[0]);
    for (entity_t i = 0; i < count; i++)
        for (int a = 0; a <= dimension; a++)
            number[mesh_vertices_of(whole, dimension, cells[i])[a]] = 1;
    for (entity_t vertex = 0; vertex < whole->count[0]; vertex++)
        number[vertex] = number[vertex] ? ++vertices : 0;

    TRY(mesh_allocate(memory, whole->source, dimension, vertices, count, part));
    for (entity_t vertex = 0; vertex < whole->count[0]; vertex++)
        if (number[vertex])
            memcpy((*part)->position[number[vertex] - 1], whole->position[vertex],
                   sizeof *whole->position);
    for (entity_t i = 0; i < count; i++)
        for (int a = 0; a <= dimension; a++)
            mesh_vertices_of(*part, dimension, i)[a] =
                number[mesh_vertices_of(whole, dimension, cells[i])[a]] - 1;
    TRY(mesh_connect(memory, *part));
    return periodicity_restrict(memory, whole, cells, *part);
}
