#include "mesh/topology.h"

#include "core/base/disjoint_sets.h"
#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define USE_FEWER_CELLS "  use fewer cells and more refinements: refined cells are not stored"

enum { LONGEST_INSERTION_SORT = 32 };

/* About what a mesh takes while it is connected, for each cell and dimension. */
enum { BYTES_A_CELL_DIMENSION = 50, FEWEST_BYTES_CHECKED = 1 << 24 };

strata_status mesh_allocate(pool *memory, const char *source, int dimension, double vertex_count,
                            double cell_count, mesh **grid)
{
    if (cell_count > MAX_CELLS || vertex_count > INT32_MAX)
        return REFUSE(
            NOWHERE, "the mesh of %s would have %.4g cells, past the limit of %d\n" USE_FEWER_CELLS,
            source, cell_count, MAX_CELLS);
    const double bytes = cell_count * dimension * BYTES_A_CELL_DIMENSION;
    if (bytes > FEWEST_BYTES_CHECKED && bytes > (double)system_available_bytes())
        return REFUSE(NOWHERE,
                      "the mesh of %s has %.4g cells and needs about %.3g GB of memory, but only "
                      "%.3g GB are available\n" USE_FEWER_CELLS,
                      source, cell_count, 1e-9 * bytes, 1e-9 * (double)system_available_bytes());
    mesh *made;
    ALLOCATE(memory, made, 1);
    TRY(text_create(memory, &made->source, "%s", source));
    made->dimension = dimension;
    made->count[0] = (entity_t)vertex_count;
    made->count[dimension] = (entity_t)cell_count;
    const count_t cells = made->count[dimension];
    ALLOCATE(memory, made->position, made->count[0]);
    ALLOCATE(memory, made->vertices[dimension], cells * (dimension + 1));
    ALLOCATE(memory, made->cell_region, cells);
    ALLOCATE(memory, made->cell_tag, cells);
    *grid = made;
    return STRATA_OK;
}

static int compare_entities(const void *left, const void *right)
{
    const entity_t a = *(const entity_t *)left, b = *(const entity_t *)right;
    return (a > b) - (a < b);
}

void entities_sort(entity_t *list, count_t count)
{
    if (count > LONGEST_INSERTION_SORT) {
        qsort(list, (size_t)count, sizeof *list, compare_entities);
        return;
    }
    for (count_t i = 1; i < count; i++) {
        const entity_t moved = list[i];
        count_t at = i;
        for (; at > 0 && list[at - 1] > moved; at--)
            list[at] = list[at - 1];
        list[at] = moved;
    }
}

static void swap_entities(entity_t *a, entity_t *b)
{
    const entity_t kept = *a;
    *a = *b;
    *b = kept;
}

/* Four times the squared distance between the middles of corner 0's edge to `partner` and of the
 * opposite edge. */
static double diagonal_squared(const mesh *grid, const entity_t corner[4], int partner)
{
    const int second = partner % 3 + 1, third = second % 3 + 1;
    double sum = 0;
    for (int i = 0; i < 3; i++) {
        const double step = (grid->position[corner[0]][i] - grid->position[corner[second]][i]) +
                            (grid->position[corner[partner]][i] - grid->position[corner[third]][i]);
        sum += step * step;
    }
    return sum;
}

static void choose_diagonals(void *context, count_t begin, count_t end)
{
    const mesh *grid = context;
    const double clearly_shorter = (1 - 1e-8) * (1 - 1e-8);
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        if (cell + CELLS_AHEAD < end) /* later cells may be changing on another thread */
            mesh_prefetch_positions(grid, cell);
        entity_t *corner = mesh_vertices_of(grid, 3, cell);
        const double to_first = diagonal_squared(grid, corner, 1);
        const double to_third = diagonal_squared(grid, corner, 3);
        if (MIN(to_first, to_third) < clearly_shorter * diagonal_squared(grid, corner, 2))
            swap_entities(&corner[2], &corner[to_first <= to_third ? 1 : 3]);
    }
}

void mesh_choose_diagonals(mesh *grid)
{
    parallel_for(grid->count[3], choose_diagonals, grid);
}

/* A diagonal pairs the corners 0, 2 and 1, 3, so it is known by the partner of the lowest. */
static void order_corners(int dimension, entity_t *corner)
{
    int lowest = 0;
    for (int a = 1; a <= dimension; a++)
        if (corner[a] < corner[lowest])
            lowest = a;
    const entity_t partner = dimension == 3 ? corner[lowest ^ 2] : NO_ENTITY;
    entities_sort(corner, dimension + 1);
    if (partner == corner[1])
        swap_entities(&corner[1], &corner[2]);
    else if (dimension == 3 && partner == corner[3])
        swap_entities(&corner[2], &corner[3]);
}

typedef struct facet_counter {
    const mesh *grid;
    atomic_uchar *cells_at;
} facet_counter;

/* Counts the cell on its facets. Returns one on which it is the third, or NO_ENTITY. */
static entity_t count_cell(const facet_counter *counter, entity_t cell)
{
    const mesh *grid = counter->grid;
    for (int a = 0; a <= grid->dimension; a++) {
        const entity_t facet = mesh_facet_opposite(grid, cell, a);
        __builtin_prefetch(
            &counter->cells_at[mesh_facet_opposite(grid, mesh_cell_ahead(grid, cell), a)], 1);
        if (atomic_fetch_add_explicit(&counter->cells_at[facet], 1, memory_order_relaxed) == 2)
            return facet;
    }
    return NO_ENTITY;
}

static void count_cells(void *counter, count_t begin, count_t end, double *thirds)
{
    for (entity_t cell = (entity_t)begin; cell < end; cell++)
        if (count_cell(counter, cell) != NO_ENTITY)
            ++*thirds;
}

/* Counts again in order, so that the message does not depend on the threads. */
static strata_status refuse_overlap(const facet_counter *counter)
{
    const mesh *grid = counter->grid;
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        atomic_init(&counter->cells_at[facet], 0);
    entity_t cell = 0, facet;
    while ((facet = count_cell(counter, cell)) == NO_ENTITY)
        cell++;
    const entity_t *vertices = mesh_vertices_of(grid, grid->dimension - 1, facet);
    return REFUSE(((place){grid->source, 0, 0}),
                  "element %" PRId64 " is the third cell on the facet at %s\n"
                  "  cells overlap there: mesh each region once (in Gmsh, join "
                  "overlapping shapes with BooleanFragments)",
                  grid->cell_tag[cell],
                  mesh_describe_position(grid, vertices, grid->dimension).text);
}

static strata_status find_boundary(pool *memory, mesh *grid)
{
    SCRATCH_POOL(scratch);
    const entity_t facets = grid->count[grid->dimension - 1];
    facet_counter counter = {grid};
    double thirds;
    ALLOCATE(scratch, counter.cells_at, facets);
    parallel_sum(grid->count[grid->dimension], count_cells, &counter, 1, &thirds);
    if (thirds > 0)
        return refuse_overlap(&counter);
    ALLOCATE(memory, grid->is_boundary, facets);
    for (entity_t facet = 0; facet < facets; facet++)
        grid->is_boundary[facet] = counter.cells_at[facet] == 1;
    return STRATA_OK;
}

/* Union-find along the edges. Parts are numbered in the order of their first cells. */
static strata_status find_parts(pool *memory, mesh *grid)
{
    SCRATCH_POOL(scratch);
    entity_t *parent, *part_after;
    ALLOCATE(scratch, parent, grid->count[0]);
    ALLOCATE(scratch, part_after, grid->count[0]);
    memcpy(parent, grid->vertices[0], (size_t)grid->count[0] * sizeof *parent);
    entity_t parts = grid->count[0];
    for (entity_t edge = 0; edge < grid->count[1] && parts > 1; edge++) {
        const entity_t *ends = mesh_vertices_of(grid, 1, edge);
        const entity_t a = set_root(parent, ends[0]), b = set_root(parent, ends[1]);
        parent[MAX(a, b)] = MIN(a, b);
        parts -= a != b;
    }
    ALLOCATE(memory, grid->cell_part, grid->count[grid->dimension]);
    grid->part_count = parts == 1;
    for (entity_t cell = 0; parts > 1 && cell < grid->count[grid->dimension]; cell++) {
        const entity_t root = set_root(parent, *mesh_vertices_of(grid, grid->dimension, cell));
        if (!part_after[root])
            part_after[root] = ++grid->part_count;
        grid->cell_part[cell] = part_after[root] - 1;
    }
    return STRATA_OK;
}

/* Orders the cells' vertices, and enters them and the cell itself among its entities. */
static void start_rows(void *context, count_t begin, count_t end)
{
    const mesh *grid = context;
    const int dimension = grid->dimension;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        entity_t *corner = mesh_vertices_of(grid, dimension, cell);
        entity_t *row = grid->cell_entities + ((count_t)cell << (dimension + 1));
        order_corners(dimension, corner);
        for (int a = 0; a <= dimension; a++)
            row[1 << a] = corner[a];
        row[(2 << dimension) - 1] = cell;
    }
}

strata_status mesh_connect(pool *memory, mesh *grid)
{
    const int dimension = grid->dimension;

    ALLOCATE(memory, grid->vertices[0], grid->count[0]);
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        grid->vertices[0][vertex] = vertex;

    ALLOCATE(memory, grid->cell_entities, (count_t)grid->count[dimension] << (dimension + 1));
    parallel_for(grid->count[dimension], start_rows, grid);
    if (dimension > 1)
        TRY(mesh_number_entities(memory, grid));
    TRY(find_boundary(memory, grid));
    return find_parts(memory, grid);
}

entity_t mesh_find_entity(const mesh *grid, int dimension, const entity_t *vertices)
{
    entity_t wanted[MAX_CORNERS] = {0};
    memcpy(wanted, vertices, (size_t)(dimension + 1) * sizeof *wanted);
    entities_sort(wanted, dimension + 1);
    for (entity_t low = 0, high = grid->count[dimension]; low < high;) {
        const entity_t middle = low + (high - low) / 2;
        const entity_t *found = mesh_vertices_of(grid, dimension, middle);
        int a = 0;
        while (a < dimension && found[a] == wanted[a])
            a++;
        if (found[a] == wanted[a])
            return middle;
        if (found[a] < wanted[a])
            low = middle + 1;
        else
            high = middle;
    }
    return NO_ENTITY;
}

entity_t mesh_cell_edge(const mesh *grid, entity_t cell, entity_t from, entity_t to)
{
    const entity_t *corner = mesh_vertices_of(grid, grid->dimension, cell);
    corner_set ends = 0;
    for (int a = 0; a <= grid->dimension; a++)
        if (corner[a] == from || corner[a] == to)
            ends |= 1U << a;
    return corner_count(ends) == 2 ? mesh_cell_entity(grid, cell, ends) : NO_ENTITY;
}

described_position mesh_describe_point(const mesh *grid, const double x[3])
{
    described_position described;
    int length = 0;
    for (int i = 0; i < grid->dimension; i++)
        length +=
            text_format(described.text + length, sizeof described.text - (size_t)length, "%s%.6g%s",
                        i == 0 ? "(" : ", ", x[i], i == grid->dimension - 1 ? ")" : "");
    return described;
}

described_position mesh_describe_position(const mesh *grid, const entity_t *vertices, int count)
{
    double middle[3] = {0};
    for (int i = 0; i < 3; i++) {
        for (int a = 0; a < count; a++)
            middle[i] += grid->position[vertices[a]][i];
        middle[i] /= count;
    }
    return mesh_describe_point(grid, middle);
}
