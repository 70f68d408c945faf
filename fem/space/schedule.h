/* How a cell loop adds up the results on the entities that cells share. It is planned so that the
 * partial sums stay in the cache, and laid out so that the loop reads it from front to back.
 *
 * Batches are taken in stretches, each by one thread. An entity whose cells all lie in one stretch
 * is finished there. The few others are late: they are finished when all stretches are done. There
 * are two plans, and no sum depends on the thread count in either.
 *
 * By cells, for deep lattices: each cell writes its part of an entity, a long run, to a slot of its
 * own. The entity is finished right after its last cell, and its slots are used again.
 *
 * By stretches, for large meshes with shallow lattices, where that would be all bookkeeping: a
 * stretch numbers its own entities, in 16 bits. It copies their inputs to a small array, and its
 * cells add their results in another. Only its sums for late entities go to slots. The stretches
 * are many, and the same on any number of threads. */
#ifndef FEM_SPACE_SCHEDULE_H
#define FEM_SPACE_SCHEDULE_H

#include "fem/space/layout.h"

/* By cells: the entities that a batch's cells have at one corner set: their places, and the slots
 * for their partial sums. */
typedef struct batch_entities {
    entity_t places[LANES];
    int32_t slots[LANES];
} batch_entities;

/* An entity to finish. Its slots end where those of the next begin. */
typedef struct finishing_entity {
    entity_t place;
    int32_t first_slot;
} finishing_entity;

/* By stretches: the same entities, by their stretch's own numbers. */
typedef uint16_t local_entities[LANES];

/* A stretch's entities of one dimension. The first `inner` are those that it finishes, which have
 * consecutive places. The others have consecutive slots. */
typedef struct stretch_entities {
    int32_t count, inner, first_slot;
    const entity_t *places;
} stretch_entities;

/* For the entities of one dimension. Batch b finishes order[first_finished[b]] up to those of the
 * next. The late ones follow, as if of one more batch, and then those that other ranks hold too,
 * rising, as if of another. A plan by stretches lists only these last two. */
typedef struct entity_schedule {
    int32_t slot_count;
    entity_t *first_finished;
    finishing_entity *order;
    int32_t *slots;
    stretch_entities *stretches;
    int32_t most_in_a_stretch;
} entity_schedule;

typedef struct schedule {
    bool is_by_stretches;
    int stretch_bits;                /* by stretches, `stretch` is this power of two */
    entity_t stretch, stretch_count; /* the batches in a stretch, and the stretches */

    /* The corner sets whose entities can have nodes, by dimension; and where each stands there. */
    int set_count, first_set[4];
    uint8_t sets[CORNER_SETS], set_index[CORNER_SETS];

    /* For each batch and each of those sets. One lane, of all ranks, is `first` for each entity. */
    batch_entities *met;
    local_entities *locals;
    uint8_t *first_lanes;
    entity_schedule of[3];
} schedule;

/* Sets the layout's places and its plan. */
strata_status schedule_create(pool *memory, layout *cells);

static inline count_t schedule_index(const schedule *plan, entity_t batch, corner_set corners)
{
    return (count_t)batch * plan->set_count + plan->set_index[corners];
}

static inline batch_entities *schedule_met(const schedule *plan, entity_t batch, corner_set corners)
{
    return plan->met + schedule_index(plan, batch, corners);
}

/* The places of a batch's entities at a corner set, under either plan. */
static inline entity_t schedule_place(const schedule *plan, entity_t batch, corner_set corners,
                                      int lane)
{
    if (!plan->is_by_stretches)
        return schedule_met(plan, batch, corners)->places[lane];
    const stretch_entities *own =
        &plan->of[corner_count(corners) - 1].stretches[batch >> plan->stretch_bits];
    return own->places[plan->locals[schedule_index(plan, batch, corners)][lane]];
}

/* Those of a cell's vertices, which are the first corner sets. */
static inline void schedule_vertex_places(const schedule *plan, entity_t batch, int lane,
                                          int corners, entity_t *restrict places)
{
    const count_t first = (count_t)batch * plan->set_count;
    const entity_t *own =
        plan->is_by_stretches ? plan->of[0].stretches[batch >> plan->stretch_bits].places : NULL;
    for (int a = 0; a < corners; a++)
        places[a] = own ? own[plan->locals[first + a][lane]] : plan->met[first + a].places[lane];
}

/* The position of a corner of the cell in a lane. */
static inline const double *schedule_corner_position(const layout *cells, entity_t batch, int lane,
                                                     int corner)
{
    if (cells->position)
        return cells->position[schedule_place(cells->plan, batch, 1U << corner, lane)];
    const mesh *grid = cells->grid;
    return grid->position[mesh_cell_entity(grid, cells->batches[batch].cells[lane], 1U << corner)];
}

/* Private: the two plans, given the corner sets, and room for the places. Their entities are those
 * of the joined mesh. */
strata_status schedule_by_cells(pool *memory, layout *cells, schedule *plan);
strata_status schedule_by_stretches(pool *memory, layout *cells, schedule *plan);

#endif
