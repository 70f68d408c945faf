#include "apps/framework/study/warm_start.h"

#include <string.h>

/* After a fixed amount of work, the result would depend on the start. */
static bool gains_from_a_start(const simulation *run)
{
    const level *system = run->finest->system;
    const node *tree = node_find(run->root, "solver");
    return !run->time.is_transient && (system->is_nonlinear || system->has_bounds) &&
           !node_find(tree, "iterations") && !option_is(tree, "tolerance", "discretization");
}

static bool have_same_cells(const mesh *one, const mesh *other)
{
    const int dimension = one->dimension;
    if (dimension != other->dimension || one->count[0] != other->count[0] ||
        one->count[dimension] != other->count[dimension])
        return false;
    for (entity_t vertex = 0; vertex < one->count[0]; vertex++)
        for (int axis = 0; axis < dimension; axis++)
            if (one->position[vertex][axis] != other->position[vertex][axis])
                return false;
    const size_t corners = (size_t)one->count[dimension] * (size_t)(dimension + 1);
    return memcmp(one->vertices[dimension], other->vertices[dimension],
                  corners * sizeof(entity_t)) == 0;
}

static bool has_same_space(const warm_start *kept, const simulation *run)
{
    const space *of = run->meshes->finest;
    if (!kept->grid || kept->refine != run->refine || kept->component_count != of->component_count)
        return false;
    for (int c = 0; c < of->component_count; c++)
        if (kept->degrees[c] != of->components[c].degree)
            return false;
    return have_same_cells(kept->grid, run->problem->grid);
}

static strata_status list_solution(pool *memory, const simulation *run, slab listed[MAX_COMPONENTS])
{
    SCRATCH_POOL(scratch);
    const space *of = run->meshes->finest;
    node_order order;
    TRY(order_create(scratch, run->problem->grid, NULL, &order));
    for (int c = 0; c < of->component_count; c++) {
        const count_t nodes = order_node_count(order.grid, run->refine, of->components[c].degree);
        TRY(slab_create(memory, of->cells->own != NULL, nodes, &listed[c]));
        TRY(order_export(&order, run->meshes, c, run->solution, &listed[c]));
    }
    return STRATA_OK;
}

static strata_status add_checksum(const simulation *run, int64_t *sum)
{
    SCRATCH_POOL(scratch);
    slab listed[MAX_COMPONENTS];
    TRY(list_solution(scratch, run, listed));
    for (int c = 0; c < run->meshes->finest->component_count; c++)
        TRY(slab_add_checksum(&listed[c], sum));
    return STRATA_OK;
}

/* A solver's x has zeros for the fixed values, and does not cross a slip wall. */
static strata_status take_start(const warm_start *kept, simulation *run)
{
    SCRATCH_POOL(scratch);
    node_order order;
    TRY(order_create(scratch, run->problem->grid, NULL, &order));
    for (int c = 0; c < kept->component_count; c++)
        TRY(order_import(&order, run->meshes, c, kept->refine, kept->degrees[c], &kept->listed[c],
                         run->solution));
    space_clear_fixed(run->meshes->finest, run->solution);
    slip_project(run->finest->wall, run->solution);
    return STRATA_OK;
}

strata_status warm_start_choose(void *user, simulation *run)
{
    warm_offer *offer = user;
    if (!gains_from_a_start(run))
        return STRATA_OK;
    if (node_find(run->root, "initial"))
        TRY(add_checksum(run, &offer->initial));
    offer->is_taken =
        offer->kept && offer->kept->initial == offer->initial && has_same_space(offer->kept, run);
    return offer->is_taken ? take_start(offer->kept, run) : STRATA_OK;
}

strata_status warm_start_keep(warm_start *kept, const warm_offer *offer, const simulation *run,
                              const mesh *grid)
{
    if (!gains_from_a_start(run))
        return STRATA_OK;
    const space *of = run->meshes->finest;
    pool_release(kept->memory);
    *kept = (warm_start){kept->memory, NULL, run->refine, of->component_count,
                         .initial = offer->initial};
    for (int c = 0; c < of->component_count; c++)
        kept->degrees[c] = of->components[c].degree;
    TRY(list_solution(kept->memory, run, kept->listed));
    kept->grid = grid;
    return STRATA_OK;
}
