#include "fem/output/sides.h"

#include "fem/integrate/moments.h"
#include "mesh/topology.h"

enum { NO_CELL = -1 };

/* Greedily, on the given mesh, which every rank has whole. */
static strata_status colour_materials(pool *memory, const model *problem, point_sides *sides)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = problem->grid;
    const int dimension = grid->dimension;
    entity_t *first, *next; /* lists of the cells of each material */
    uint64_t *around;       /* the colours at each vertex */
    ALLOCATE(scratch, first, problem->material_count);
    ALLOCATE(scratch, next, grid->count[dimension]);
    ALLOCATE(scratch, around, grid->count[0]);
    ALLOCATE(memory, sides->material_colour, problem->material_count);
    for (label_t label = 0; label < problem->material_count; label++)
        first[label] = NO_CELL;
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++) {
        next[cell] = first[problem->cell_material[cell]];
        first[problem->cell_material[cell]] = cell;
    }
    for (label_t label = 0; label < problem->material_count; label++) {
        uint64_t taken = 0;
        for (entity_t cell = first[label]; cell != NO_CELL; cell = next[cell])
            for (int a = 0; a <= dimension; a++)
                taken |= around[mesh_vertices_of(grid, dimension, cell)[a]];
        if (taken == UINT64_MAX)
            return REFUSE(NOWHERE,
                          "over %d regions meet, which is too many for a result file to "
                          "keep apart\n  set `output.fields: {}`",
                          MAX_SIDE_COLOURS);
        const int colour = __builtin_ctzll(~taken);
        for (entity_t cell = first[label]; cell != NO_CELL; cell = next[cell])
            for (int a = 0; a <= dimension; a++)
                around[mesh_vertices_of(grid, dimension, cell)[a]] |= (uint64_t)1 << colour;
        sides->material_colour[label] = (uint8_t)colour;
        sides->colour_count = MAX(sides->colour_count, colour + 1);
    }
    return STRATA_OK;
}

static strata_status sum_colour(const point_sides *sides, int colour, const state *at,
                                const quantity *summed, double *sums)
{
    SCRATCH_POOL(scratch);
    const label_t materials = sides->region->problem->material_count;
    bool *is_counted;
    ALLOCATE(scratch, is_counted, materials);
    for (label_t label = 0; label < materials; label++)
        is_counted[label] = sides->material_colour[label] == colour;
    return moments_sum_at_nodes(at, summed, is_counted, sums);
}

static strata_status list_copies(pool *memory, const state *at, point_sides *sides)
{
    SCRATCH_POOL(scratch);
    double *shares;
    bool *is_taken;
    count_t capacity = 0;
    ALLOCATE(scratch, shares, sides->node_count);
    ALLOCATE(scratch, is_taken, sides->node_count);
    ALLOCATE(memory, sides->node_colour, sides->node_count);
    for (int colour = 0; colour < sides->colour_count; colour++) {
        TRY(sum_colour(sides, colour, at, NULL, shares));
        for (count_t i = 0; i < sides->node_count; i++)
            if (shares[i] > 0 && is_taken[i]) {
                RESERVE(memory, sides->copied, capacity, sides->copy_count + 1);
                sides->copied[sides->copy_count++] = i;
            } else if (shares[i] > 0) {
                is_taken[i] = true;
                sides->node_colour[i] = (uint8_t)colour;
            }
        sides->first_copy[colour + 1] = sides->copy_count;
    }
    return STRATA_OK;
}

strata_status sides_create(pool *memory, const state *at, const point_sides **created)
{
    const domain *region = at->of->region;
    *created = NULL;
    if (region->problem->material_count == 1)
        return STRATA_OK;
    point_sides *sides;
    ALLOCATE(memory, sides, 1);
    *sides = (point_sides){region, .node_count = space_nodal(at->of, 1).size};
    TRY(colour_materials(memory, region->problem, sides));
    if (sides->colour_count == 1)
        return STRATA_OK;
    *created = sides;
    return list_copies(memory, at, sides);
}

strata_status sides_sample(pool *memory, const point_sides *sides, const state *at,
                           const quantity *sampled, const double **components)
{
    SCRATCH_POOL(scratch);
    const count_t nodes = sides->node_count, points = nodes + sides->copy_count;
    double *values, *sums, *shares;
    ALLOCATE(memory, values, sampled->components * points);
    ALLOCATE(scratch, sums, sampled->components * nodes);
    ALLOCATE(scratch, shares, nodes);
    for (int colour = 0; colour < sides->colour_count; colour++) {
        TRY(sum_colour(sides, colour, at, NULL, shares));
        TRY(sum_colour(sides, colour, at, sampled, sums));
        for (int c = 0; c < sampled->components; c++)
            for (count_t i = 0; i < nodes; i++)
                if (shares[i] > 0)
                    values[c * points + sides_point(sides, colour, i)] =
                        sums[c * nodes + i] / shares[i];
    }
    for (int c = 0; c < sampled->components; c++)
        components[c] = values + c * points;
    return STRATA_OK;
}

int sides_colour_of_cell(const point_sides *sides, entity_t cell)
{
    const domain *region = sides->region;
    return sides->material_colour[domain_material(region, cell) - region->problem->materials];
}

count_t sides_point(const point_sides *sides, int colour, count_t index)
{
    if (sides->node_colour[index] == colour)
        return index;
    count_t low = sides->first_copy[colour], high = sides->first_copy[colour + 1] - 1;
    while (low < high) {
        const count_t middle = low + (high - low) / 2;
        if (sides->copied[middle] < index)
            low = middle + 1;
        else
            high = middle;
    }
    return sides->node_count + low;
}
