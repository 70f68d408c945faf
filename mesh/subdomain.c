#include "mesh/subdomain.h"

#include "mesh/topology.h"

#include <stdlib.h>
#include <string.h>

/* For each dimension, the subdomain's number of each entity of the whole mesh, counted from 1. */
typedef struct cutting {
    const mesh *whole;
    mesh *grid;
    entity_t *original, *local[4];
} cutting;

bool subdomain_cell_is_on_interface(const subdomain *self, entity_t cell)
{
    for (int corner = 0; self && corner <= self->grid->dimension; corner++)
        if (subdomain_shares(self, 0, mesh_cell_entity(self->grid, cell, 1U << corner)))
            return true;
    return false;
}

static strata_status copy_cells(pool *memory, const int32_t *rank_of, int rank, cutting *job)
{
    const mesh *whole = job->whole;
    const int dimension = whole->dimension;
    entity_t cells = 0, vertices = 0;
    for (entity_t cell = 0; cell < whole->count[dimension]; cell++) {
        job->local[dimension][cell] = rank_of[cell] == rank ? ++cells : 0;
        for (int a = 0; rank_of[cell] == rank && a <= dimension; a++)
            job->local[0][mesh_vertices_of(whole, dimension, cell)[a]] = 1;
    }
    for (entity_t vertex = 0; vertex < whole->count[0]; vertex++)
        job->local[0][vertex] = job->local[0][vertex] ? ++vertices : 0;
    TRY(mesh_allocate(memory, whole->source, dimension, vertices, cells, &job->grid));
    ALLOCATE(memory, job->original, cells);
    mesh *grid = job->grid;
    for (entity_t vertex = 0; vertex < whole->count[0]; vertex++)
        if (job->local[0][vertex])
            memcpy(grid->position[job->local[0][vertex] - 1], whole->position[vertex],
                   sizeof *grid->position);
    for (entity_t cell = 0, own = 0; cell < whole->count[dimension]; cell++) {
        if (rank_of[cell] != rank)
            continue;
        for (int a = 0; a <= dimension; a++)
            mesh_vertices_of(grid, dimension, own)[a] =
                job->local[0][mesh_vertices_of(whole, dimension, cell)[a]] - 1;
        grid->cell_region[own] = whole->cell_region[cell];
        grid->cell_tag[own] = whole->cell_tag[cell];
        job->original[own++] = cell;
    }
    return mesh_connect(memory, grid);
}

static strata_status copy_entities(pool *memory, const cutting *job)
{
    const mesh *whole = job->whole;
    mesh *grid = job->grid;
    const int dimension = grid->dimension;
    if (whole->bulge)
        ALLOCATE(memory, grid->bulge, grid->count[1]);
    grid->is_axisymmetric = whole->is_axisymmetric;
    grid->part_count = whole->part_count;
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++) {
        grid->cell_part[cell] = whole->cell_part[job->original[cell]];
        for (corner_set corners = 1; corners < 2U << dimension; corners++) {
            const int k = corner_count(corners) - 1;
            const entity_t own = mesh_cell_entity(grid, cell, corners),
                           original = mesh_cell_entity(whole, job->original[cell], corners);
            job->local[k][original] = own + 1;
            if (k == dimension - 1)
                grid->is_boundary[own] = whole->is_boundary[original];
            if (k == 1 && whole->bulge)
                memcpy(grid->bulge[own], whole->bulge[original], sizeof *grid->bulge);
        }
    }
    return STRATA_OK;
}

/* The names are borrowed from the whole mesh. */
static strata_status copy_groups(pool *memory, const cutting *job)
{
    mesh *grid = job->grid;
    grid->group_count = job->whole->group_count;
    ALLOCATE(memory, grid->groups, grid->group_count);
    for (int g = 0; g < grid->group_count; g++) {
        const mesh_group *original = &job->whole->groups[g];
        const entity_t *local = job->local[original->dimension];
        entity_t *entities, count = 0;
        ALLOCATE(memory, entities, MIN(original->count, grid->count[original->dimension]));
        for (entity_t i = 0; i < original->count; i++)
            if (local[original->entities[i]])
                entities[count++] = local[original->entities[i]] - 1;
        grid->groups[g] =
            (mesh_group){original->name, original->tag, original->dimension, count, entities};
    }
    return STRATA_OK;
}

/* That another rank holds one of the subdomain's entities. */
typedef struct holding {
    int32_t dimension, entity, rank;
} holding;

static int compare_holdings(const void *left, const void *right)
{
    const holding *a = left, *b = right;
    return a->dimension != b->dimension ? a->dimension - b->dimension
           : a->entity != b->entity     ? a->entity - b->entity
                                        : a->rank - b->rank;
}

static strata_status list_holdings(pool *memory, const cutting *job, const int32_t *rank_of,
                                   holding **list, count_t *count)
{
    const mesh *whole = job->whole;
    count_t capacity = 0;
    RESERVE(memory, *list, capacity, 1);
    for (entity_t cell = 0; cell < whole->count[whole->dimension]; cell++)
        for (corner_set corners = 1;
             !job->local[whole->dimension][cell] && corners < (2U << whole->dimension) - 1;
             corners++) {
            const int k = corner_count(corners) - 1;
            const entity_t own = job->local[k][mesh_cell_entity(whole, cell, corners)];
            if (!own)
                continue;
            RESERVE(memory, *list, capacity, *count + 1);
            (*list)[(*count)++] = (holding){k, own - 1, rank_of[cell]};
        }
    qsort(*list, (size_t)*count, sizeof **list, compare_holdings);
    return STRATA_OK;
}

static strata_status create_circles(pool *memory, subdomain *self)
{
    for (int k = 0; k < self->grid->dimension; k++) {
        ALLOCATE(memory, self->circle[k], self->grid->count[k]);
        for (entity_t entity = 0; entity < self->grid->count[k]; entity++)
            self->circle[k][entity] = NO_CIRCLE;
    }
    return STRATA_OK;
}

static strata_status find_circles(pool *memory, const cutting *job, const int32_t *rank_of,
                                  subdomain *self)
{
    SCRATCH_POOL(scratch);
    holding *list = NULL;
    count_t count = 0;
    TRY(list_holdings(scratch, job, rank_of, &list, &count));
    TRY(create_circles(memory, self));
    int32_t *first, *members, circles = 0, listed = 0;
    ALLOCATE(memory, first, count + 1);
    ALLOCATE(memory, members, count);
    for (const holding *next = list; next < list + count; next++) {
        int32_t *circle = &self->circle[next->dimension][next->entity];
        if (*circle == NO_CIRCLE)
            *circle = circles++;
        else if (next->rank == next[-1].rank)
            continue;
        members[listed++] = next->rank;
        first[circles] = listed;
    }
    self->first_member = first;
    self->members = members;
    return STRATA_OK;
}

static strata_status find_joined_circles(pool *memory, const cutting *job, const int32_t *rank_of,
                                         subdomain *self)
{
    SCRATCH_POOL(scratch);
    const int dimension = job->whole->dimension;
    cutting on_joined = {mesh_joined(job->whole)};
    on_joined.local[dimension] = job->local[dimension];
    for (int k = 0; k < dimension; k++) {
        ALLOCATE(scratch, on_joined.local[k], on_joined.whole->count[k]);
        for (entity_t entity = 0; entity < job->whole->count[k]; entity++)
            if (job->local[k][entity])
                on_joined.local[k][mesh_joined_entity(job->whole, k, entity)] =
                    mesh_joined_entity(job->grid, k, job->local[k][entity] - 1) + 1;
    }
    subdomain *joined;
    ALLOCATE(memory, joined, 1);
    *joined = *self;
    joined->grid = mesh_joined(job->grid);
    self->joined = joined;
    return find_circles(memory, &on_joined, rank_of, joined);
}

strata_status subdomain_cut(pool *memory, const mesh *whole, const int32_t *rank_of, int rank,
                            const subdomain **cut)
{
    SCRATCH_POOL(scratch);
    cutting job = {whole};
    for (int k = 0; k < LENGTH(job.local); k++)
        ALLOCATE(scratch, job.local[k], whole->count[k]);
    TRY(copy_cells(memory, rank_of, rank, &job));
    TRY(copy_entities(memory, &job));
    TRY(copy_groups(memory, &job));
    TRY(periodicity_restrict(memory, whole, job.original, job.grid));
    subdomain *self;
    ALLOCATE(memory, self, 1);
    *self = (subdomain){job.grid, rank, 0, job.original, whole->count[whole->dimension]};
    *cut = self;
    TRY(find_circles(memory, &job, rank_of, self));
    return whole->periodic ? find_joined_circles(memory, &job, rank_of, self) : STRATA_OK;
}

/* An entity of a child has the circle of the parent's entity that it lies inside of. */
static void inherit_circles(const mesh *parents, const mesh *children, const subdomain *coarse,
                            subdomain *fine, entity_t cell)
{
    const int dimension = fine->grid->dimension;
    const corner_set all = (2U << dimension) - 1;
    for (corner_set corners = 1; corners < all; corners++) {
        corner_set inside = 0;
        for (int a = 0; a <= dimension; a++)
            if (corners >> a & 1)
                inside |= mesh_corner_in_parent(parents, children, cell, a);
        if (inside != all)
            fine->circle[corner_count(corners) - 1][mesh_cell_entity(fine->grid, cell, corners)] =
                coarse->circle[corner_count(inside) - 1]
                              [mesh_cell_entity(coarse->grid, cell >> dimension, inside)];
    }
}

/* `coarse` is the subdomain of `parents`, or of its joined mesh, and `grid` the same for
 * `children`. */
static strata_status refine_circles(pool *memory, const mesh *parents, const mesh *children,
                                    const subdomain *coarse, const mesh *grid, subdomain **fine)
{
    const int dimension = grid->dimension;
    subdomain *self;
    ALLOCATE(memory, self, 1);
    *self = *coarse;
    self->grid = grid;
    self->refinements++;
    self->whole_cells <<= dimension;
    TRY(create_circles(memory, self));
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        if (subdomain_cell_is_on_interface(coarse, cell >> dimension))
            inherit_circles(parents, children, coarse, self, cell);
    *fine = self;
    return STRATA_OK;
}

strata_status subdomain_refine(pool *memory, const subdomain *coarse, const subdomain **fine)
{
    const int dimension = coarse->grid->dimension;
    mesh *grid;
    subdomain *self, *joined = NULL;
    TRY(mesh_refine(memory, coarse->grid, &grid));
    TRY(refine_circles(memory, coarse->grid, grid, coarse, grid, &self));
    if (coarse->joined)
        TRY(refine_circles(memory, coarse->grid, grid, coarse->joined, mesh_joined(grid), &joined));
    self->joined = joined;
    grid->part_count = coarse->grid->part_count;
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        grid->cell_part[cell] = coarse->grid->cell_part[cell >> dimension];
    for (entity_t facet = 0; facet < grid->count[dimension - 1]; facet++)
        grid->is_boundary[facet] &= !subdomain_shares(self, dimension - 1, facet);
    *fine = self;
    return STRATA_OK;
}
