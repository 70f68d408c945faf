/* The plan for deep lattices. Each dimension is planned on a thread of its own. */
#include "fem/space/schedule.h"

#include "core/base/parallel.h"

typedef struct planner {
    layout *cells;
    schedule *plan;
    pool *memory; /* which no other thread uses */
    int k;
    incidence around; /* by entity */
} planner;

/* With one stretch a thread, few entities are late and each thread keeps to its own memory. Curved
 * cells cost more than straight ones, and then more stretches balance the threads better. */
static entity_t stretches_wanted(const layout *cells)
{
    return parallel_threads() * (cells->grid->bulge && parallel_threads() > 1 ? 2 : 1);
}

/* The first or the last batch that has an entity; the batch count on an interface. */
static entity_t batch_reached(const planner *job, entity_t entity, bool is_last)
{
    if (subdomain_shares(subdomain_joined(job->cells->own), job->k, entity))
        return job->cells->batch_count;
    return share_seat(job->around.shares[job->around.first[entity + is_last] - is_last]) / LANES;
}

/* Sorts by the last batch, and then by the first. Those that began on another thread are thus
 * together, wherever the threads' stretches end. Vertices keep their own order. */
static strata_status place_entities(const planner *job)
{
    SCRATCH_POOL(scratch);
    const layout *cells = job->cells;
    const entity_t count = layout_places(cells, job->k);
    entity_t *places = cells->place[job->k], *order = cells->entity_at[job->k];
    for (entity_t entity = 0; entity < count; entity++)
        order[entity] = entity;
    for (int is_last = 0; job->k > 0 && is_last < 2; is_last++) {
        entity_t *next, *sorted = places;
        ALLOCATE(scratch, next, cells->batch_count + 2);
        for (entity_t entity = 0; entity < count; entity++)
            next[batch_reached(job, entity, is_last) + 1]++;
        for (entity_t index = 0; index < cells->batch_count; index++)
            next[index + 1] += next[index];
        for (entity_t i = 0; i < count; i++)
            sorted[next[batch_reached(job, order[i], is_last)]++] = order[i];
        places = order;
        order = sorted;
    }
    for (entity_t i = 0; i < count; i++)
        places[order[i]] = i;
    return STRATA_OK;
}

/* The batch that finishes an entity; the batch count if it is late, and one more on an interface.
 */
static entity_t finisher_of(const planner *job, entity_t entity)
{
    const entity_t first = batch_reached(job, entity, false),
                   last = batch_reached(job, entity, true);
    if (last == job->cells->batch_count)
        return last + 1;
    return first / job->plan->stretch == last / job->plan->stretch ? last : job->cells->batch_count;
}

static strata_status sort_entities(const planner *job)
{
    const layout *cells = job->cells;
    const entity_t count = layout_places(cells, job->k), *entity_at = cells->entity_at[job->k];
    entity_schedule *own = &job->plan->of[job->k];
    entity_t *first = own->first_finished; /* counted two places up, as in layout_incidence */
    ALLOCATE(job->memory, own->order, count + 1);
    for (entity_t entity = 0; entity < count; entity++)
        first[finisher_of(job, entity) + 2]++;
    for (entity_t index = 0; index <= cells->batch_count + 1; index++)
        first[index + 2] += first[index + 1];
    for (entity_t i = 0; i < count; i++)
        own->order[first[finisher_of(job, entity_at[i]) + 1]++].place = i;
    for (entity_t i = 0; i < count; i++) {
        const int32_t *shares = &job->around.first[entity_at[own->order[i].place]];
        own->order[i + 1].first_slot = own->order[i].first_slot + shares[1] - shares[0];
    }
    return STRATA_OK;
}

static void list_slots(const planner *job, entity_t index)
{
    const schedule *plan = job->plan;
    const entity_schedule *own = &plan->of[job->k];
    for (entity_t i = own->first_finished[index]; i < own->first_finished[index + 1]; i++) {
        const entity_t entity = job->cells->entity_at[job->k][own->order[i].place];
        const seated_share *part = &job->around.shares[job->around.first[entity]];
        if (subdomain_owns(subdomain_joined(job->cells->own), job->k, entity))
            plan->first_lanes[schedule_index(plan, share_seat(*part) / LANES,
                                             share_corners(*part))] |=
                (uint8_t)(1U << share_seat(*part) % LANES);
        for (int32_t s = own->order[i].first_slot; s < own->order[i + 1].first_slot; s++, part++)
            own->slots[s] = schedule_met(plan, share_seat(*part) / LANES, share_corners(*part))
                                ->slots[share_seat(*part) % LANES];
    }
}

/* The slot that was given back last is taken first, since it is the likeliest to be in the cache.
 * The lanes that repeat a batch's last cell get a slot that is never read. */
static strata_status assign_slots(const planner *job)
{
    SCRATCH_POOL(scratch);
    const layout *cells = job->cells;
    const schedule *plan = job->plan;
    const int k = job->k;
    entity_schedule *own = &job->plan->of[k];
    const int32_t shares = job->around.first[layout_places(cells, k)];
    int32_t *spare, spare_count = 0, idle = 0;
    ALLOCATE(scratch, spare, shares);
    ALLOCATE(job->memory, own->slots, shares);
    for (entity_t index = 0; index < cells->batch_count; index++) {
        const cell_batch *group = &cells->batches[index];
        if (index % plan->stretch == 0) {
            spare_count = 0;
            idle = own->slot_count++;
        }
        for (int s = plan->first_set[k]; s < plan->first_set[k + 1]; s++) {
            batch_entities *met = schedule_met(plan, index, plan->sets[s]);
            for (int lane = 0; lane < LANES; lane++) {
                met->places[lane] = cells->place[k][mesh_cell_entity(
                    mesh_joined(cells->grid), group->cells[lane], plan->sets[s])];
                met->slots[lane] = lane >= group->width ? idle
                                   : spare_count > 0    ? spare[--spare_count]
                                                        : own->slot_count++;
            }
        }
        list_slots(job, index);
        for (int32_t s = own->order[own->first_finished[index]].first_slot;
             s < own->order[own->first_finished[index + 1]].first_slot; s++)
            spare[spare_count++] = own->slots[s];
    }
    list_slots(job, cells->batch_count);
    list_slots(job, cells->batch_count + 1);
    return STRATA_OK;
}

static strata_status plan_dimension(void *context, count_t task, int thread)
{
    (void)thread;
    SCRATCH_POOL(scratch);
    planner *job = (planner *)context + task;
    TRY(layout_incidence(scratch, job->cells, job->k, &job->around));
    TRY(place_entities(job));
    TRY(sort_entities(job));
    return assign_slots(job);
}

strata_status schedule_by_cells(pool *memory, layout *cells, schedule *plan)
{
    ALLOCATE(memory, plan->met, (count_t)cells->batch_count * plan->set_count);
    const entity_t wanted = stretches_wanted(cells);
    plan->stretch = (cells->batch_count + wanted - 1) / wanted;
    plan->stretch_count = (cells->batch_count + plan->stretch - 1) / plan->stretch;
    const int dimensions = layout_node_dimensions(cells);
    planner jobs[3];
    for (int task = 0; task < dimensions; task++) {
        jobs[task] = (planner){cells, plan, .k = dimensions - 1 - task};
        TRY(pool_create(memory, &jobs[task].memory));
    }
    return parallel_run(dimensions, plan_dimension, jobs);
}
