/* Finds the edges and faces in linear time. One bucket sort gives each vertex its star: the cells
 * in which it is not the highest. The entities whose lowest vertex it is are all in there, so the
 * rest of the work is local, and touches one cache line for each cell of a star. An entity is its
 * base, the entity of all its vertices but the highest, plus that one, its apex. Taking bases and
 * apexes in rising order numbers the entities in the lexicographic order of their vertices. */
#include "mesh/topology.h"

enum { END_OF_LIST = -1, MOST_USES_A_CELL = 3, STAR_CELLS_AHEAD = 48 };

/* A cell's use of an entity, in the list of those with one base. */
typedef struct entity_use {
    uint32_t slot; /* in cell_entities */
    entity_t apex, next;
} entity_use;

typedef struct entity_finder {
    mesh *grid;
    count_t room[3];     /* in grid->vertices */
    entity_t *star_end;  /* of each vertex, in `stars` */
    uint32_t *stars;     /* 4 * cell + the rank of the vertex in it */
    entity_t *number;    /* of the entity with each apex, on the base at hand */
    entity_t *apexes;    /* on that base */
    entity_t *first_use; /* of the faces on each edge from the vertex at hand */
    entity_use *uses;
} entity_finder;

/* A cell of a star: where its entities are, and its corners from the star's vertex upward. */
typedef struct star_cell {
    uint32_t row;
    int count;
    const uint8_t *corner; /* as corner sets */
} star_cell;

static star_cell star_cell_of(const mesh *grid, uint32_t entry)
{
    static const uint8_t by_rank[3][MOST_CORNERS] = {{1, 2, 4, 8}, {1, 4, 2, 8}, {1, 2, 8, 4}};
    const int rank = (int)(entry % MOST_CORNERS);
    const uint32_t row = entry / MOST_CORNERS << (grid->dimension + 1);
    const entity_t *at = grid->cell_entities + row;
    const int order = grid->dimension < 3 ? 0 : (at[2] > at[4]) + 2 * (at[4] > at[8]);
    return (star_cell){row, grid->dimension + 1 - rank, by_rank[order] + rank};
}

static entity_t vertex_of_rank(const mesh *grid, entity_t cell, int rank)
{
    const entity_t *corner = mesh_vertices_of(grid, grid->dimension, cell);
    if (rank == 0 || grid->dimension < 3)
        return corner[rank];
    return rank == 1 ? MIN(corner[1], corner[2]) : MIN(MAX(corner[1], corner[2]), corner[3]);
}

/* Also gives the size of the largest star. */
static strata_status gather_stars(pool *memory, entity_finder *finder, entity_t *largest)
{
    const mesh *grid = finder->grid;
    const int dimension = grid->dimension;
    ALLOCATE(memory, finder->star_end, grid->count[0]);
    entity_t *next = finder->star_end, total = 0;
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        for (int rank = 0; rank < dimension; rank++)
            next[vertex_of_rank(grid, cell, rank)]++;
    *largest = 0;
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++) {
        const entity_t size = next[vertex];
        *largest = MAX(*largest, size);
        next[vertex] = total;
        total += size;
    }
    ALLOCATE(memory, finder->stars, total + STAR_CELLS_AHEAD);
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++) {
        const entity_t ahead = mesh_cell_ahead(grid, cell), further = mesh_cell_ahead(grid, ahead);
        for (int rank = 0; rank < dimension; rank++) {
            __builtin_prefetch(&next[vertex_of_rank(grid, further, rank)], 1);
            __builtin_prefetch(&finder->stars[next[vertex_of_rank(grid, ahead, rank)]], 1);
            finder->stars[next[vertex_of_rank(grid, cell, rank)]++] =
                (uint32_t)(MOST_CORNERS * cell + rank);
        }
    }
    return STRATA_OK;
}

/* Adds an entity for each apex in a list of uses, and tells the cells. */
static void add_entities(const entity_finder *finder, int dimension, entity_t base, entity_t first)
{
    mesh *grid = finder->grid;
    const entity_use *uses = finder->uses;
    entity_t count = 0, *number = finder->number, *apexes = finder->apexes;
    for (entity_t use = first; use != END_OF_LIST; use = uses[use].next) {
        apexes[count] = uses[use].apex;
        count += number[uses[use].apex] != NO_ENTITY;
        number[uses[use].apex] = NO_ENTITY;
    }
    entities_sort(apexes, count);
    const entity_t *below = mesh_vertices_of(grid, dimension - 1, base);
    for (entity_t i = 0; i < count; i++) {
        const entity_t entity = number[apexes[i]] = grid->count[dimension]++;
        entity_t *vertices = mesh_vertices_of(grid, dimension, entity);
        vertices[0] = below[0];
        vertices[dimension - 1] = below[dimension - 1];
        vertices[dimension] = apexes[i];
    }
    for (entity_t use = first; use != END_OF_LIST; use = uses[use].next)
        grid->cell_entities[uses[use].slot] = number[uses[use].apex];
}

static void add_edges(const entity_finder *finder, entity_t vertex, entity_t begin, entity_t end)
{
    const mesh *grid = finder->grid;
    entity_t count = 0;
    for (entity_t at = begin; at < end; at++) {
        const entity_t ahead = (entity_t)(finder->stars[at + STAR_CELLS_AHEAD] / MOST_CORNERS);
        __builtin_prefetch(grid->cell_entities + ((count_t)ahead << (grid->dimension + 1)), 1);
        const star_cell cell = star_cell_of(grid, finder->stars[at]);
        for (int a = 1; a < cell.count; a++, count++) {
            const entity_t apex = grid->cell_entities[cell.row + cell.corner[a]];
            __builtin_prefetch(&finder->number[apex], 1);
            finder->uses[count] =
                (entity_use){cell.row + cell.corner[0] + cell.corner[a], apex, count - 1};
        }
    }
    add_entities(finder, 1, vertex, count - 1);
}

/* The edges from the star's vertex are the last, from `first_edge` on. */
static void add_faces(const entity_finder *finder, entity_t first_edge, entity_t begin,
                      entity_t end)
{
    const mesh *grid = finder->grid;
    for (entity_t edge = first_edge; edge < grid->count[1]; edge++)
        finder->first_use[edge - first_edge] = END_OF_LIST;
    entity_t count = 0;
    for (entity_t at = begin; at < end; at++) {
        const star_cell cell = star_cell_of(grid, finder->stars[at]);
        for (int b = 2; b < cell.count; b++)
            for (int a = 1; a < b; a++) {
                const uint32_t base = cell.row + cell.corner[0] + cell.corner[a];
                entity_t *first = &finder->first_use[grid->cell_entities[base] - first_edge];
                finder->uses[count] = (entity_use){
                    base + cell.corner[b], grid->cell_entities[cell.row + cell.corner[b]], *first};
                *first = count++;
            }
    }
    for (entity_t edge = first_edge; edge < grid->count[1]; edge++)
        add_entities(finder, 2, edge, finder->first_use[edge - first_edge]);
}

static strata_status reserve_entities(pool *memory, entity_finder *finder, int dimension,
                                      count_t more)
{
    mesh *grid = finder->grid;
    if (dimension < grid->dimension)
        RESERVE(memory, grid->vertices[dimension], finder->room[dimension],
                (grid->count[dimension] + more) * (dimension + 1));
    return STRATA_OK;
}

strata_status mesh_number_entities(pool *memory, mesh *grid)
{
    SCRATCH_POOL(scratch);
    entity_finder finder = {grid};
    entity_t largest;
    TRY(gather_stars(scratch, &finder, &largest));
    const count_t most_uses = (count_t)MOST_USES_A_CELL * largest;
    ALLOCATE(scratch, finder.number, grid->count[0]);
    ALLOCATE(scratch, finder.apexes, most_uses);
    ALLOCATE(scratch, finder.first_use, most_uses);
    ALLOCATE(scratch, finder.uses, most_uses);

    /* By Euler's formula, this is room enough unless the mesh has very much surface. */
    const count_t cells = grid->count[grid->dimension];
    TRY(reserve_entities(memory, &finder, 1, grid->count[0] + cells + cells / 4));
    TRY(reserve_entities(memory, &finder, 2, 2 * cells + cells / 4));
    for (entity_t vertex = 0, begin = 0; vertex < grid->count[0]; vertex++) {
        const entity_t end = finder.star_end[vertex], first_edge = grid->count[1];
        for (int dimension = 1; dimension <= 2; dimension++)
            TRY(reserve_entities(memory, &finder, dimension, MOST_USES_A_CELL * (end - begin)));
        add_edges(&finder, vertex, begin, end);
        if (grid->dimension == 3)
            add_faces(&finder, first_edge, begin, end);
        begin = end;
    }
    return STRATA_OK;
}
