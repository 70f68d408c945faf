/* What every maker of a mesh shares: from a list of cells to all entities and their incidence. */
#ifndef MESH_TOPOLOGY_H
#define MESH_TOPOLOGY_H

#include "mesh/mesh.h"

enum { NO_ENTITY = -1 };

/* With no more cells than this, the entities of every dimension can be counted in an entity_t. */
enum { MAX_CELLS = 1 << 28 };

/* A mesh with room for the positions and for the vertices, region and tag of each cell. The counts
 * are real numbers so that a product that is far too large can be refused here. */
strata_status mesh_allocate(pool *memory, const char *source, int dimension, double vertex_count,
                            double cell_count, mesh **grid);

/* Reorders each tetrahedron so that the diagonal between its edges 02 and 13 is its shortest. The
 * given order wins ties. */
void mesh_choose_diagonals(mesh *grid);

/* Completes a mesh whose cells are filled in: puts their vertices in the canonical order that keeps
 * their diagonals, and finds the entities, the boundary and the parts. Every vertex must be in a
 * cell, and no cell may repeat a vertex. Refuses a facet with more than two cells. */
strata_status mesh_connect(pool *memory, mesh *grid);

/* The same cells and groups, with each vertex at its new `number`. Names are borrowed. */
strata_status mesh_renumber(pool *memory, const mesh *given, const entity_t *number,
                            const mesh **renumbered);

/* The step of mesh_connect that finds what lies between the vertices and the cells. */
strata_status mesh_number_entities(pool *memory, mesh *grid);

/* The entity with these dimension + 1 vertices, in any order, or NO_ENTITY. Not for cells. */
entity_t mesh_find_entity(const mesh *grid, int dimension, const entity_t *vertices);

/* The cell's edge between two vertices, or NO_ENTITY. */
entity_t mesh_cell_edge(const mesh *grid, entity_t cell, entity_t from, entity_t to);

/* Puts a list in rising order. Quick for short lists. */
void entities_sort(entity_t *list, count_t count);

/* The dimension + 1 vertices of an entity. */
static inline entity_t *mesh_vertices_of(const mesh *grid, int dimension, entity_t entity)
{
    return grid->vertices[dimension] + (count_t)entity * (dimension + 1);
}

static inline entity_t mesh_facet_opposite(const mesh *grid, entity_t cell, int corner)
{
    return mesh_cell_entity(grid, cell, (2U << grid->dimension) - 1 - (1U << corner));
}

/* A mesher numbers cells and vertices with little locality, so a loop over a large mesh waits for
 * memory unless it asks this many cells ahead for what it will need. */
enum { CELLS_AHEAD = 12 };

static inline entity_t mesh_cell_ahead(const mesh *grid, entity_t cell)
{
    return MIN(cell + CELLS_AHEAD, grid->count[grid->dimension] - 1);
}

/* Forced inline, since GCC drops a call to a function that only prefetches. */
__attribute__((always_inline)) static inline void mesh_prefetch_positions(const mesh *grid,
                                                                          entity_t cell)
{
    const entity_t *corner = mesh_vertices_of(grid, grid->dimension, mesh_cell_ahead(grid, cell));
    for (int a = 0; a <= grid->dimension; a++) {
        __builtin_prefetch(&grid->position[corner[a]][0]);
        __builtin_prefetch(&grid->position[corner[a]][2]);
    }
}

/* Writes "(x, y)", the middle of the vertices, for a message. */
typedef struct described_position {
    char text[80];
} described_position;
described_position mesh_describe_position(const mesh *grid, const entity_t *vertices, int count);
described_position mesh_describe_point(const mesh *grid, const double x[3]);

static inline described_position mesh_describe_cell(const mesh *grid, entity_t cell)
{
    return mesh_describe_position(grid, mesh_vertices_of(grid, grid->dimension, cell),
                                  grid->dimension + 1);
}

#endif
