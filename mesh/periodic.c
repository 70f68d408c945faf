/* The joined mesh of a given mesh, of a refinement, and of some cells. */
#include "mesh/periodic.h"

#include "core/base/disjoint_sets.h"
#include "core/base/parallel.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <assert.h>
#include <string.h>

static strata_status create(pool *memory, const mesh *grid, periodicity **created)
{
    const int dimension = grid->dimension;
    periodicity *sides;
    ALLOCATE(memory, sides, 1);
    sides->joined.dimension = dimension;
    sides->joined.count[dimension] = grid->count[dimension];
    for (int k = 0; k < dimension; k++)
        ALLOCATE(memory, sides->joined_of[k], grid->count[k]);
    ALLOCATE(memory, sides->is_side, grid->count[dimension - 1]);
    *created = sides;
    return STRATA_OK;
}

static void join_rows(void *context, count_t begin, count_t end)
{
    const mesh *grid = context;
    const corner_set all = (2U << grid->dimension) - 1;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        entity_t *row = grid->periodic->joined.cell_entities + (count_t)cell * (all + 1);
        for (corner_set corners = 1; corners < all; corners++)
            row[corners] = mesh_joined_entity(grid, corner_count(corners) - 1,
                                              mesh_cell_entity(grid, cell, corners));
        row[all] = cell;
    }
}

/* The rest follows from joined_of, the joined counts and is_side. */
static strata_status complete(pool *memory, periodicity *sides, mesh *grid)
{
    const int dimension = grid->dimension;
    for (int k = 0; k < dimension; k++) {
        ALLOCATE(memory, sides->master[k], sides->joined.count[k]);
        for (entity_t entity = grid->count[k]; entity-- > 0;)
            sides->master[k][sides->joined_of[k][entity]] = entity;
    }
    for (entity_t facet = 0; facet < grid->count[dimension - 1]; facet++)
        grid->is_boundary[facet] &= !sides->is_side[facet];
    ALLOCATE(memory, sides->joined.cell_entities,
             (count_t)grid->count[dimension] << (dimension + 1));
    grid->periodic = sides;
    parallel_for(grid->count[dimension], join_rows, grid);
    return STRATA_OK;
}

static void unite(int32_t *parent, int32_t one, int32_t other)
{
    const int32_t a = set_root(parent, one), b = set_root(parent, other);
    parent[MAX(a, b)] = MIN(a, b);
}

/* Turns a forest whose parents are the lower members into the sets' numbers, and counts those. */
static int32_t number_sets(int32_t count, int32_t *parent)
{
    int32_t sets = 0;
    for (int32_t i = 0; i < count; i++)
        parent[i] = parent[i] == i ? sets++ : parent[parent[i]];
    return sets;
}

/* The entity of some corners of a facet. */
static entity_t entity_in(const mesh *grid, const entity_t facet[3], corner_set corners)
{
    entity_t vertices[3];
    int count = 0;
    for (int a = 0; a < 3; a++)
        if (corners >> a & 1)
            vertices[count++] = facet[a];
    return mesh_find_entity(grid, count - 1, vertices);
}

/* Leaves a forest in `parent`. */
static void unite_images(const mesh *grid, int dimension, count_t count, const facet_pair *pairs,
                         entity_t *parent)
{
    for (entity_t entity = 0; entity < grid->count[dimension]; entity++)
        parent[entity] = entity;
    for (const facet_pair *pair = pairs; pair < pairs + count; pair++)
        for (corner_set corners = 1; corners < 1U << grid->dimension; corners++)
            if (corner_count(corners) == dimension + 1)
                unite(parent, entity_in(grid, pair->vertices[0], corners),
                      entity_in(grid, pair->vertices[1], corners));
}

/* A pair whose two facets have their vertices in different orders, or NULL. */
static const facet_pair *find_twisted(int dimension, count_t count, const facet_pair *pairs)
{
    for (const facet_pair *pair = pairs; pair < pairs + count; pair++)
        for (int b = 1; b < dimension; b++)
            for (int a = 0; a < b; a++)
                if ((pair->vertices[0][a] < pair->vertices[0][b]) !=
                    (pair->vertices[1][a] < pair->vertices[1][b]))
                    return pair;
    return NULL;
}

/* Numbers each vertex beside its images, which orders the vertices of two paired facets alike.
 * Where a facet has a vertex and an image of it, as in a mesh that is one cell across, it is their
 * order along a direction that a translation keeps. */
static strata_status number_beside_images(const mesh *grid, count_t count, const facet_pair *pairs,
                                          entity_t *number)
{
    SCRATCH_POOL(scratch);
    const entity_t vertices = grid->count[0];
    entity_t *set, *first, *listed;
    ALLOCATE(scratch, set, vertices);
    ALLOCATE(scratch, first, (count_t)vertices + 1);
    ALLOCATE(scratch, listed, vertices);
    unite_images(grid, 0, count, pairs, set);
    const entity_t sets = number_sets(vertices, set);
    for (entity_t vertex = 0; vertex < vertices; vertex++)
        first[set[vertex] + 1]++;
    for (entity_t s = 0; s < sets; s++)
        first[s + 1] += first[s];
    memcpy(number, first, (size_t)sets * sizeof *first); /* the next free place of each set */
    for (entity_t vertex = 0; vertex < vertices; vertex++) {
        entity_t at = number[set[vertex]]++;
        for (; at > first[set[vertex]] && space_skew_height(grid->position[listed[at - 1]]) >
                                              space_skew_height(grid->position[vertex]);
             at--)
            listed[at] = listed[at - 1];
        listed[at] = vertex;
    }
    for (entity_t i = 0; i < vertices; i++)
        number[listed[i]] = i;
    return STRATA_OK;
}

static strata_status untwist(pool *memory, count_t count, facet_pair *pairs, const mesh **grid)
{
    SCRATCH_POOL(scratch);
    const int dimension = (*grid)->dimension;
    entity_t *number;
    ALLOCATE(scratch, number, (*grid)->count[0]);
    TRY(number_beside_images(*grid, count, pairs, number));
    TRY(mesh_renumber(memory, *grid, number, grid));
    for (facet_pair *pair = pairs; pair < pairs + count; pair++)
        for (int side = 0; side < 2; side++)
            for (int a = 0; a < dimension; a++)
                pair->vertices[side][a] = number[pair->vertices[side][a]];
    const facet_pair *twisted = find_twisted(dimension, count, pairs);
    if (!twisted)
        return STRATA_OK;
    return REFUSE(NOWHERE,
                  "the periodic sides of %s turn the facet at %s, which has a vertex and its own "
                  "image\n  mesh it with at least two cells from one side to the other",
                  (*grid)->source,
                  mesh_describe_position(*grid, twisted->vertices[0], dimension).text);
}

static strata_status join_parts(pool *memory, mesh *grid)
{
    SCRATCH_POOL(scratch);
    const entity_t cells = grid->count[grid->dimension], *given = grid->cell_part;
    entity_t *parent, *part_at; /* of each joined vertex, from 1 */
    ALLOCATE(scratch, parent, grid->part_count);
    ALLOCATE(scratch, part_at, mesh_joined(grid)->count[0]);
    for (entity_t part = 0; part < grid->part_count; part++)
        parent[part] = part;
    for (entity_t cell = 0; cell < cells; cell++)
        for (int a = 0; a <= grid->dimension; a++) {
            entity_t *met = &part_at[mesh_cell_entity(mesh_joined(grid), cell, 1U << a)];
            if (*met)
                unite(parent, *met - 1, given[cell]);
            *met = given[cell] + 1;
        }
    grid->part_count = number_sets(grid->part_count, parent);
    ALLOCATE(memory, grid->cell_part, cells);
    for (entity_t cell = 0; cell < cells; cell++)
        grid->cell_part[cell] = parent[given[cell]];
    return STRATA_OK;
}

/* A copy with boundary marks of its own. */
static strata_status borrow(pool *memory, const mesh *grid, mesh **copy)
{
    const entity_t facets = grid->count[grid->dimension - 1];
    ALLOCATE(memory, *copy, 1);
    **copy = *grid;
    ALLOCATE(memory, (*copy)->is_boundary, facets);
    memcpy((*copy)->is_boundary, grid->is_boundary, (size_t)facets * sizeof *grid->is_boundary);
    return STRATA_OK;
}

strata_status mesh_join_facets(pool *memory, const mesh *grid, count_t count, facet_pair *pairs,
                               const mesh **joined)
{
    assert(!grid->periodic);
    const int dimension = grid->dimension;
    if (find_twisted(dimension, count, pairs))
        TRY(untwist(memory, count, pairs, &grid));
    mesh *made;
    periodicity *sides;
    TRY(borrow(memory, grid, &made));
    TRY(create(memory, grid, &sides));
    for (int k = 0; k < dimension; k++) {
        unite_images(grid, k, count, pairs, sides->joined_of[k]);
        sides->joined.count[k] = number_sets(grid->count[k], sides->joined_of[k]);
    }
    for (const facet_pair *pair = pairs; pair < pairs + count; pair++)
        for (int side = 0; side < 2; side++)
            sides->is_side[mesh_find_entity(grid, dimension - 1, pair->vertices[side])] = true;
    TRY(complete(memory, sides, made));
    *joined = made;
    return made->part_count > 1 ? join_parts(memory, made) : STRATA_OK;
}

strata_status mesh_cut_open(pool *memory, const mesh *grid, const mesh **cut)
{
    *cut = grid;
    if (!grid->periodic)
        return STRATA_OK;
    mesh *made;
    TRY(borrow(memory, grid, &made));
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        made->is_boundary[facet] |= grid->periodic->is_side[facet];
    made->periodic = NULL;
    *cut = made;
    return STRATA_OK;
}

/* A fine entity lies inside this coarse one. */
typedef struct parent_entity {
    int dimension;
    entity_t entity;
} parent_entity;

static void find_parents(const mesh *coarse, const mesh *fine, parent_entity *parents[3])
{
    const int dimension = fine->dimension;
    for (entity_t cell = 0; cell < fine->count[dimension]; cell++) {
        corner_set inside[CORNER_SETS] = {0};
        for (corner_set corners = 1; corners < (2U << dimension) - 1; corners++) {
            const corner_set rest = corners & (corners - 1);
            inside[corners] =
                rest ? inside[rest] | inside[corners ^ rest]
                     : mesh_corner_in_parent(coarse, fine, cell, __builtin_ctz(corners));
            parents[corner_count(corners) - 1][mesh_cell_entity(fine, cell, corners)] =
                (parent_entity){corner_count(inside[corners]) - 1,
                                mesh_cell_entity(coarse, cell >> dimension, inside[corners])};
        }
    }
}

/* By their parents' joined entities, and then in their own order, which is the same inside each of
 * a parent's images. */
static strata_status number_children(const mesh *coarse, const mesh *fine, int dimension,
                                     const parent_entity *parents, periodicity *sides)
{
    /* The vertices, edges and faces that refinement puts inside an entity of each dimension. */
    static const int inside[4][3] = {{1, 0, 0}, {1, 2, 0}, {0, 3, 4}, {0, 1, 8}};
    SCRATCH_POOL(scratch);
    entity_t first[4];
    uint8_t *met[4];
    for (int k = 0; k <= coarse->dimension; k++) {
        first[k] = sides->joined.count[dimension];
        sides->joined.count[dimension] += mesh_joined(coarse)->count[k] * inside[k][dimension];
        ALLOCATE(scratch, met[k], coarse->count[k]);
    }
    for (entity_t entity = 0; entity < fine->count[dimension]; entity++) {
        const int k = parents[entity].dimension;
        const entity_t parent = parents[entity].entity,
                       joined =
                           k < coarse->dimension ? mesh_joined_entity(coarse, k, parent) : parent;
        assert(met[k][parent] < inside[k][dimension]);
        sides->joined_of[dimension][entity] =
            first[k] + joined * inside[k][dimension] + met[k][parent]++;
    }
    return STRATA_OK;
}

strata_status periodicity_refine(pool *memory, const mesh *coarse, mesh *fine)
{
    if (!coarse->periodic)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const int dimension = fine->dimension;
    periodicity *sides;
    parent_entity *parents[3] = {NULL};
    TRY(create(memory, fine, &sides));
    for (int k = 0; k < LENGTH(parents); k++)
        ALLOCATE(scratch, parents[k], fine->count[k]);
    find_parents(coarse, fine, parents);
    for (int k = 0; k < dimension; k++)
        TRY(number_children(coarse, fine, k, parents[k], sides));
    for (entity_t facet = 0; facet < fine->count[dimension - 1]; facet++) {
        const parent_entity parent = parents[dimension - 1][facet];
        sides->is_side[facet] =
            parent.dimension < dimension && coarse->periodic->is_side[parent.entity];
    }
    fine->part_count = coarse->part_count;
    for (entity_t cell = 0; cell < fine->count[dimension]; cell++)
        fine->cell_part[cell] = coarse->cell_part[cell >> dimension];
    return complete(memory, sides, fine);
}

/* Numbers from 0, and in their order, those of the whole mesh's joined entities that are listed. */
static strata_status close_gaps(entity_t whole_count, entity_t count, entity_t *listed,
                                entity_t *distinct)
{
    SCRATCH_POOL(scratch);
    entity_t *number;
    ALLOCATE(scratch, number, whole_count);
    for (entity_t i = 0; i < count; i++)
        number[listed[i]] = 1;
    for (entity_t joined = 0; joined < whole_count; joined++)
        number[joined] = number[joined] ? (*distinct)++ : NO_ENTITY;
    for (entity_t i = 0; i < count; i++)
        listed[i] = number[listed[i]];
    return STRATA_OK;
}

strata_status periodicity_restrict(pool *memory, const mesh *whole, const entity_t *cells,
                                   mesh *part)
{
    if (!whole->periodic)
        return STRATA_OK;
    const int dimension = part->dimension;
    periodicity *sides;
    TRY(create(memory, part, &sides));
    for (entity_t cell = 0; cell < part->count[dimension]; cell++)
        for (corner_set corners = 1; corners < (2U << dimension) - 1; corners++) {
            const int k = corner_count(corners) - 1;
            const entity_t own = mesh_cell_entity(part, cell, corners),
                           original = mesh_cell_entity(whole, cells[cell], corners);
            sides->joined_of[k][own] = mesh_joined_entity(whole, k, original);
            if (k == dimension - 1)
                sides->is_side[own] = whole->periodic->is_side[original];
        }
    for (int k = 0; k < dimension; k++)
        TRY(close_gaps(mesh_joined(whole)->count[k], part->count[k], sides->joined_of[k],
                       &sides->joined.count[k]));
    return complete(memory, sides, part);
}
