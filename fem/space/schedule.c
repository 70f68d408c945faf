#include "fem/space/schedule.h"

#include "core/base/parallel.h"

#include <string.h>

/* A plan by stretches needs runs that are too short to be padded. On fewer cells it would gain
 * nothing, and the vertices may as well keep their order. */
enum { SHALLOW_LATTICE = 4, MANY_CELLS = 1024 };

static void place_positions(void *context, count_t begin, count_t end)
{
    const layout *cells = context;
    for (count_t i = begin; i < end; i++)
        memcpy(cells->position[i], cells->grid->position[cells->entity_at[0][i]],
               sizeof cells->position[i]);
}

/* From the places of the joined entities to those of the mesh's own. */
static strata_status place_images(pool *memory, layout *cells)
{
    const periodicity *sides = cells->grid->periodic;
    for (int k = 0; k < layout_node_dimensions(cells); k++) {
        ALLOCATE(memory, cells->place[k], cells->grid->count[k]);
        for (entity_t entity = 0; entity < cells->grid->count[k]; entity++)
            cells->place[k][entity] = cells->joined_place[k][sides->joined_of[k][entity]];
        for (entity_t i = 0; i < layout_places(cells, k); i++)
            cells->entity_at[k][i] = sides->master[k][cells->entity_at[k][i]];
    }
    cells->position = NULL;
    return STRATA_OK;
}

strata_status schedule_create(pool *memory, layout *cells)
{
    schedule *plan;
    ALLOCATE(memory, plan, 1);
    for (int k = 0; k < layout_node_dimensions(cells); k++) {
        for (corner_set corners = 1; corners < layout_all_corners(cells); corners++)
            if (corner_count(corners) == k + 1) {
                plan->set_index[corners] = (uint8_t)plan->set_count;
                plan->sets[plan->set_count++] = (uint8_t)corners;
            }
        plan->first_set[k + 1] = plan->set_count;
        ALLOCATE(memory, cells->place[k], layout_places(cells, k));
        cells->joined_place[k] = cells->place[k];
        ALLOCATE(memory, cells->entity_at[k], layout_places(cells, k));
        ALLOCATE(memory, plan->of[k].first_finished, cells->batch_count + 4);
    }

    ALLOCATE(memory, plan->first_lanes, (count_t)cells->batch_count * plan->set_count);
    plan->is_by_stretches =
        cells->max_lattice <= SHALLOW_LATTICE && cells->grid->count[cells->dimension] >= MANY_CELLS;
    TRY((plan->is_by_stretches ? schedule_by_stretches : schedule_by_cells)(memory, cells, plan));
    cells->plan = plan;
    if (cells->grid->periodic)
        return place_images(memory, cells);
    cells->position = cells->grid->position;
    if (!plan->is_by_stretches)
        return STRATA_OK;
    ALLOCATE(memory, cells->position, cells->grid->count[0]);
    parallel_for(cells->grid->count[0], place_positions, cells);
    return STRATA_OK;
}
