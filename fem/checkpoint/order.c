/* Each stored cell visits the nodes that it owns, and finds their whole barycentric coordinates in
 * the given cell that it descends from. Everything else follows from those. */
#include "fem/checkpoint/order.h"

#include "mesh/topology.h"

#include <stdlib.h>
#include <string.h>

typedef struct named_entity {
    entity_t names[MAX_CORNERS], entity;
} named_entity;

static int compare_names(const void *one, const void *other)
{
    const named_entity *first = one, *second = other;
    for (int a = 0; a < MAX_CORNERS; a++)
        if (first->names[a] != second->names[a])
            return first->names[a] < second->names[a] ? -1 : 1;
    return 0;
}

strata_status order_create(pool *memory, const mesh *grid, const entity_t *names,
                           node_order *created)
{
    *created = (node_order){grid};
    for (int k = 0; k <= grid->dimension; k++) {
        SCRATCH_POOL(scratch);
        named_entity *list;
        ALLOCATE(scratch, list, grid->count[k]);
        ALLOCATE(memory, created->places[k], grid->count[k]);
        for (entity_t entity = 0; entity < grid->count[k]; entity++) {
            list[entity].entity = entity;
            for (int a = 0; a <= k; a++) {
                const entity_t vertex = k ? mesh_vertices_of(grid, k, entity)[a] : entity;
                list[entity].names[a] = names ? names[vertex] : vertex;
            }
            entities_sort(list[entity].names, k + 1);
        }
        qsort(list, (size_t)grid->count[k], sizeof *list, compare_names);
        for (entity_t i = 0; i < grid->count[k]; i++)
            created->places[k][list[i].entity] = i;
    }
    return STRATA_OK;
}

count_t order_node_count(const mesh *grid, int refine, int degree)
{
    count_t count = 0;
    for (int k = 0; k <= grid->dimension; k++)
        count += grid->count[k] * lattice_inner_points(k, (count_t)degree << refine);
    return count;
}

void order_list_cell(const node_order *order, entity_t cell, count_t size, cell_listing *listing)
{
    const mesh *grid = order->grid;
    const int dimension = grid->dimension;
    *listing = (cell_listing){dimension};
    count_t first[MAX_CORNERS + 1] = {0}, run[MAX_CORNERS] = {0};
    const entity_t *vertices = mesh_vertices_of(grid, dimension, cell);
    for (int k = 0; k <= dimension; k++) {
        run[k] = lattice_inner_points(k, size);
        first[k + 1] = first[k] + grid->count[k] * run[k];
        int lower = 0;
        for (int other = 0; other <= dimension; other++)
            lower += order->places[0][vertices[other]] < order->places[0][vertices[k]];
        listing->rising[lower] = k;
    }
    for (corner_set corners = 1; corners < 2U << dimension; corners++) {
        const int k = corner_count(corners) - 1;
        const entity_t entity = k == dimension ? cell : mesh_cell_entity(grid, cell, corners);
        listing->first[corners] = first[k] + order->places[k][entity] * run[k];
    }
}

count_t order_position(const cell_listing *listing, const count_t point[MAX_CORNERS])
{
    corner_set corners = 0;
    count_t rank = 0, n = -1;
    for (int i = 0, j = 0; i <= listing->dimension; i++) {
        const int corner = listing->rising[i];
        if (point[corner] == 0)
            continue;
        rank += j == 0 ? 0 : j == 1 ? n : j == 2 ? n * (n - 1) / 2 : n * (n - 1) * (n - 2) / 6;
        n += point[corner];
        corners |= 1U << corner;
        j++;
    }
    return listing->first[corners] + rank;
}

typedef struct exchange {
    const node_order *order;
    const refinement *meshes;
    const space_component *component;
    int refine, degree; /* of the listed field */
    bool is_export;
    const double *from;
    double *to;

    /* With a list that is spread: an export gives each node's position and its value, both by
     * entry_of. An import has only the values at the rising positions that a first pass, with no
     * `from`, notes. */
    count_t *positions;
    struct noted_positions *noted;
} exchange;

typedef struct noted_positions {
    count_t count, *list; /* with no list they are only counted */
} noted_positions;

static int compare_positions(const void *one, const void *other)
{
    const count_t first = *(const count_t *)one, second = *(const count_t *)other;
    return (first > second) - (first < second);
}

static double listed_value(const exchange *job, count_t position)
{
    noted_positions *noted = job->noted;
    if (!noted)
        return job->from[position];
    if (job->from) {
        const count_t *found = bsearch(&position, noted->list, (size_t)noted->count,
                                       sizeof position, compare_positions);
        return job->from[found - noted->list];
    }
    if (noted->list)
        noted->list[noted->count] = position;
    noted->count++;
    return 0;
}

/* The fine cell that holds a point: its corners in steps of 1 / `edges`, and the point's
 * barycentric coordinates in it. From its first corner it steps along the Kuhn axes in the order of
 * the point's falling offsets. A corner outside the given cell has the weight zero. */
static void locate(int dimension, const count_t point[MAX_CORNERS], count_t size, count_t edges,
                   count_t corners[MAX_CORNERS][MAX_CORNERS], double weights[MAX_CORNERS])
{
    const double scale = (double)edges / (double)size;
    double offset[MAX_CORNERS] = {0};
    count_t sum = 0, after = 0;
    for (int a = dimension; a >= 0; a--) {
        sum += point[a];
        const count_t whole = (count_t)((double)sum * scale);
        offset[a] = (double)sum * scale - (double)whole;
        corners[0][a] = whole - after;
        after = whole;
    }
    weights[0] = 1;
    for (int step = 1; step <= dimension; step++) {
        int axis = 1;
        for (int a = 2; a <= dimension; a++)
            axis = offset[a] > offset[axis] ? a : axis;
        memcpy(corners[step], corners[step - 1], sizeof corners[step]);
        corners[step][axis]++;
        corners[step][axis - 1]--;
        weights[step] = offset[axis];
        weights[step - 1] -= offset[axis];
        offset[axis] = -1;
    }
}

static double interpolate(const exchange *job, const cell_listing *listing,
                          const count_t point[MAX_CORNERS], count_t size)
{
    if (size == (count_t)job->degree << job->refine)
        return listed_value(job, order_position(listing, point));
    const int dimension = listing->dimension;
    count_t corners[MAX_CORNERS][MAX_CORNERS] = {{0}};
    double l[MAX_CORNERS] = {0}, value = 0;
    locate(dimension, point, size, (count_t)1 << job->refine, corners, l);
    for (int a = 0; a <= dimension; a++)
        for (int b = job->degree == 1 ? a : 0; b <= a; b++) {
            const double basis = job->degree == 1 ? l[a]
                                 : a == b         ? l[a] * (2 * l[a] - 1)
                                                  : 4 * l[a] * l[b];
            if (basis == 0)
                continue;
            count_t at[MAX_CORNERS];
            for (int c = 0; c < MAX_CORNERS; c++)
                at[c] = corners[a][c] + (job->degree - 1) * corners[b][c];
            value += basis * listed_value(job, order_position(listing, at));
        }
    return value;
}

/* The corners of a stored cell in the given cell that it descends from, in steps of 2^-stored. */
static void find_corners(const refinement *meshes, int stored, entity_t cell, count_t whole_cell,
                         count_t corners[MAX_CORNERS][MAX_CORNERS])
{
    const int dimension = meshes->problem->dimension;
    memset(corners, 0, MAX_CORNERS * sizeof *corners);
    for (int a = 0; a <= dimension; a++)
        corners[a][a] = 1;
    for (int depth = 1; depth <= stored; depth++) {
        const bool is_whole = depth <= meshes->coarsest;
        const mesh *parents =
            is_whole ? meshes->grids[depth - 1] : meshes->domains[depth - 1]->grid;
        const mesh *children = is_whole ? meshes->grids[depth] : meshes->domains[depth]->grid;
        const entity_t child =
            (entity_t)((is_whole ? whole_cell : cell) >> dimension * (stored - depth));
        count_t above[MAX_CORNERS][MAX_CORNERS];
        memcpy(above, corners, sizeof above);
        for (int corner = 0; corner <= dimension; corner++) {
            const corner_set ends = mesh_corner_in_parent(parents, children, child, corner);
            for (int c = 0; c < MAX_CORNERS; c++)
                corners[corner][c] =
                    above[__builtin_ctz(ends)][c] + above[31 - __builtin_clz(ends)][c];
        }
    }
}

/* A number for each node in each of its homes. With `dimension` past the cell's, their count. */
static count_t entry_of(const numbering *nodes, node_home home)
{
    count_t entry = home.rank;
    for (int k = 0; k <= MIN(home.dimension, nodes->cells->dimension); k++)
        entry += (count_t)(k < home.dimension ? nodes->cells->grid->count[k] : home.entity) *
                 nodes->run[k];
    return entry;
}

/* A list has both periodic sides. Both are exported, and the masters are imported. */
static bool is_exchanged(const exchange *job, entity_t cell, corner_set corners)
{
    const layout *cells = job->meshes->finest->cells;
    const int k = corner_count(corners) - 1;
    if (job->is_export || k == cells->dimension)
        return layout_owns(cells, cell, corners);
    const entity_t entity = mesh_cell_entity(cells->grid, cell, corners);
    return layout_owner(cells, k, entity).cell == cell && layout_counts(cells, k, entity);
}

static void exchange_cell(const exchange *job, entity_t cell)
{
    const space *of = job->meshes->finest;
    const numbering *nodes = job->component->nodes;
    const int dimension = of->cells->dimension, stored = of->region->refinements;
    const count_t size = (count_t)job->component->degree << space_refinements(of);
    const int spacing_bits = of->degree > job->component->degree;
    count_t corners[MAX_CORNERS][MAX_CORNERS];
    cell_listing listing;
    const count_t whole_cell = subdomain_whole_cell(of->cells->own, cell);
    find_corners(job->meshes, stored, cell, whole_cell, corners);
    order_list_cell(job->order, (entity_t)(whole_cell >> dimension * stored),
                    (count_t)job->degree << job->refine, &listing);
    for (corner_set set = 1; set <= layout_all_corners(of->cells); set++) {
        if (nodes->run[corner_count(set) - 1] == 0 || !is_exchanged(job, cell, set))
            continue;
        const int run = nodes->run[corner_count(set) - 1];
        for (int rank = 0; rank < run; rank++) {
            const lattice_index_t lattice_index =
                numbering_lattice_index(nodes, (share){cell, set}, rank);
            int local[MAX_CORNERS] = {0};
            count_t point[MAX_CORNERS] = {0};
            lattice_barycentric(&nodes->points, lattice_index, local);
            for (int a = 0; a <= dimension; a++)
                for (int c = 0; c < MAX_CORNERS; c++)
                    point[c] += (local[a] >> spacing_bits) * corners[a][c];
            const count_t unknown =
                job->component->first + numbering_node(nodes, cell, lattice_index);
            if (job->positions) {
                const count_t entry =
                    entry_of(nodes, (node_home){corner_count(set) - 1, rank,
                                                mesh_cell_entity(of->cells->grid, cell, set)});
                job->positions[entry] = order_position(&listing, point);
                job->to[entry] = job->from[unknown];
            } else if (job->is_export)
                job->to[order_position(&listing, point)] = job->from[unknown];
            else
                job->to[unknown] = interpolate(job, &listing, point, size);
        }
    }
}

static void exchange_all(const exchange *job)
{
    const layout *cells = job->meshes->finest->cells;
#pragma omp parallel for schedule(dynamic, 4) if (job->from)
    for (entity_t index = 0; index < cells->batch_count; index++)
        for (int lane = 0; lane < cells->batches[index].width; lane++)
            exchange_cell(job, cells->batches[index].cells[lane]);
}

strata_status order_export(const node_order *order, const refinement *meshes, int component,
                           const double *values, const slab *listed)
{
    SCRATCH_POOL(scratch);
    const space_component *part = &meshes->finest->components[component];
    exchange job = {order,        meshes, part,   meshes->refine,
                    part->degree, true,   values, listed->values};
    const count_t entries = entry_of(part->nodes, (node_home){MAX_CORNERS});
    if (listed->is_spread) {
        ALLOCATE(scratch, job.positions, entries);
        ALLOCATE(scratch, job.to, entries);
    }
    for (count_t i = 0; job.positions && i < entries; i++)
        job.positions[i] = -1;
    exchange_all(&job);
    return job.positions ? slab_put(listed, entries, job.positions, job.to) : STRATA_OK;
}

static strata_status note_positions(pool *memory, const exchange *job)
{
    noted_positions *noted = job->noted;
    exchange_all(job);
    ALLOCATE(memory, noted->list, noted->count);
    noted->count = 0;
    exchange_all(job);
    qsort(noted->list, (size_t)noted->count, sizeof *noted->list, compare_positions);
    count_t distinct = 0;
    for (count_t i = 0; i < noted->count; i++)
        if (distinct == 0 || noted->list[i] != noted->list[distinct - 1])
            noted->list[distinct++] = noted->list[i];
    noted->count = distinct;
    return STRATA_OK;
}

strata_status order_import(const node_order *order, const refinement *meshes, int component,
                           int refine, int degree, const slab *listed, double *values)
{
    SCRATCH_POOL(scratch);
    const space_component *part = &meshes->finest->components[component];
    noted_positions noted = {0};
    exchange job = {order, meshes, part, refine, degree, false, NULL, values};
    if (listed->is_spread) {
        job.noted = &noted;
        TRY(note_positions(scratch, &job));
        TRY(slab_get(scratch, listed, noted.count, noted.list, &job.from));
    } else {
        job.from = listed->values;
    }
    exchange_all(&job);
    const sharing shared = sharing_of(part->nodes->shared);
    sharing_combine(&shared, INTERFACE_OWNERS, values + part->first);
    return STRATA_OK;
}
