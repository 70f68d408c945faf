/* The plan for large meshes with shallow lattices, in three passes. Each stretch lists the entities
 * that it meets, in the order of first touch. Those lists, which are short, then give the places
 * and the slots. And each stretch translates its own numbers into these. */
#include "fem/space/schedule.h"

#include "core/base/parallel.h"

#include <string.h>

/* Enough stretches to balance the threads. The longer one is, the fewer of its entities are late,
 * until its sums leave the cache. */
enum { FEWEST_STRETCHES = 32, MIN_STRETCH_BITS = 5, MAX_STRETCH_BITS = 10 };
_Static_assert((6 * LANES << MAX_STRETCH_BITS) <= UINT16_MAX,
               "a stretch numbers its edges in 16 bits");

/* An entity as one stretch has it. */
typedef struct local_entity {
    entity_t entity;
    uint16_t number; /* its final one in the stretch */
    bool is_first;   /* this is the first stretch, of all ranks, to meet it */
} local_entity;

typedef struct entity_list {
    int32_t count;
    local_entity *items;
} entity_list;

/* A hash table from entities to their numbers in a stretch. */
typedef struct worker {
    _Alignas(64) pool *memory;
    uint16_t *table;            /* from 1 */
    entity_t (*fetched)[LANES]; /* the stretch's entities, by batch and corner set */
    entity_t *entities;
    uint32_t *position; /* of each in the table */
} worker;

typedef struct planner {
    layout *cells;
    schedule *plan;
    int table_bits;
    worker *workers;
    entity_list (*lists)[3];
    pool *memory[3]; /* for each dimension */
} planner;

static entity_t stretch_end(const planner *job, count_t stretch)
{
    return (entity_t)MIN((stretch + 1) * job->plan->stretch, job->cells->batch_count);
}

static void fetch_entities(const planner *job, const worker *mine, entity_t first, entity_t end)
{
    const layout *cells = job->cells;
    const schedule *plan = job->plan;
    const entity_t *table = mesh_joined(cells->grid)->cell_entities;
    const int shift = cells->dimension + 1;
    for (entity_t index = first; index < end; index++) {
        entity_t(*fetched)[LANES] = mine->fetched + (count_t)(index - first) * plan->set_count;
        for (int lane = 0; lane < LANES; lane++) {
            __builtin_prefetch(
                table + ((count_t)cells->batches[MIN(index + 4, end - 1)].cells[lane] << shift));
            const entity_t *own = table + ((count_t)cells->batches[index].cells[lane] << shift);
            for (int s = 0; s < plan->set_count; s++)
                fetched[s][lane] = own[plan->sets[s]];
        }
    }
}

/* Numbers them in the order of first touch, and marks those touches. */
static int32_t number_entities(const planner *job, const worker *mine, int k, entity_t first,
                               entity_t end)
{
    const schedule *plan = job->plan;
    const int bits = job->table_bits;
    int32_t count = 0;
    for (entity_t index = first; index < end; index++)
        for (int s = plan->first_set[k]; s < plan->first_set[k + 1]; s++) {
            const count_t at = (count_t)index * plan->set_count + s;
            const entity_t *fetched = mine->fetched[at - (count_t)first * plan->set_count];
            unsigned touched = 0;
            for (int lane = 0; lane < LANES; lane++) {
                const entity_t entity = fetched[lane];
                uint32_t position = (uint32_t)entity * 2654435761U >> (32 - bits);
                mine->entities[0] = entity; /* so that an empty position ends the search too */
                while (mine->entities[mine->table[position]] != entity)
                    position = (position + 1) & ((1U << bits) - 1);
                const int32_t known = mine->table[position], is_new = known == 0;
                count += is_new;
                const int32_t number = known | (count & -is_new);
                mine->table[position] = (uint16_t)number;
                mine->entities[number] = entity;
                mine->position[number] = position;
                plan->locals[at][lane] = (uint16_t)(number - 1);
                touched |= (unsigned)is_new << lane;
            }
            plan->first_lanes[at] = (uint8_t)touched;
        }
    return count;
}

static strata_status list_entities(void *context, count_t stretch, int thread)
{
    const planner *job = context;
    const worker *mine = &job->workers[thread];
    const entity_t first = (entity_t)stretch * job->plan->stretch, end = stretch_end(job, stretch);
    fetch_entities(job, mine, first, end);
    for (int k = 0; k < layout_node_dimensions(job->cells); k++) {
        entity_list *list = &job->lists[stretch][k];
        list->count = number_entities(job, mine, k, first, end);
        for (int32_t number = 1; number <= list->count; number++)
            mine->table[mine->position[number]] = 0;
        ALLOCATE(mine->memory, list->items, list->count);
        for (int32_t i = 0; i < list->count; i++)
            list->items[i].entity = mine->entities[i + 1];
    }
    return STRATA_OK;
}

/* Places the inner entities of each stretch, then the late ones, then those on an interface. Gives
 * the number of the inner ones, and leaves in `holders` the stretches that meet each entity. */
static entity_t place_entities(const planner *job, int k, int32_t *holders)
{
    const layout *cells = job->cells;
    entity_schedule *own = &job->plan->of[k];
    entity_t *order = cells->entity_at[k], *late = cells->place[k], inner = 0, late_count = 0;
    for (entity_t stretch = 0; stretch < job->plan->stretch_count; stretch++) {
        const entity_list list = job->lists[stretch][k];
        for (local_entity *at = list.items; at < list.items + list.count; at++)
            at->is_first = holders[at->entity]++ == 0;
    }
    for (entity_t stretch = 0; stretch < job->plan->stretch_count; stretch++) {
        const entity_list list = job->lists[stretch][k];
        const entity_t first = inner;
        for (const local_entity *at = list.items; at < list.items + list.count; at++) {
            if (!at->is_first || subdomain_shares(subdomain_joined(cells->own), k, at->entity))
                continue;
            if (holders[at->entity] == 1)
                order[inner++] = at->entity;
            else
                late[late_count++] = at->entity;
        }
        own->stretches[stretch] = (stretch_entities){list.count, inner - first, own->slot_count};
        own->slot_count += list.count - (inner - first);
        own->most_in_a_stretch = MAX(own->most_in_a_stretch, list.count);
    }
    memcpy(order + inner, late, (size_t)late_count * sizeof *order);
    entity_t placed = inner + late_count;
    for (entity_t entity = 0; cells->own && entity < layout_places(cells, k); entity++)
        if (subdomain_shares(subdomain_joined(cells->own), k, entity))
            order[placed++] = entity;
    for (entity_t i = 0; i < placed; i++)
        cells->place[k][order[i]] = i;
    own->first_finished[cells->batch_count + 1] = late_count;
    own->first_finished[cells->batch_count + 2] = placed - inner;
    return inner;
}

static strata_status plan_dimension(void *context, count_t k, int thread)
{
    (void)thread;
    SCRATCH_POOL(scratch);
    const planner *job = context;
    const layout *cells = job->cells;
    entity_schedule *own = &job->plan->of[k];
    int32_t *holders, *listed;
    ALLOCATE(scratch, holders, layout_places(cells, (int)k));
    ALLOCATE(job->memory[k], own->stretches, job->plan->stretch_count);
    const entity_t inner = place_entities(job, (int)k, holders),
                   others = layout_places(cells, (int)k) - inner;

    ALLOCATE(job->memory[k], own->order, others + 1);
    for (entity_t i = 0; i < others; i++) {
        own->order[i].place = inner + i;
        own->order[i + 1].first_slot =
            own->order[i].first_slot + holders[cells->entity_at[k][inner + i]];
    }
    ALLOCATE(job->memory[k], own->slots, own->order[others].first_slot);
    ALLOCATE(scratch, listed, others);
    entity_t *places;
    ALLOCATE(job->memory[k], places, (count_t)inner + own->slot_count);
    for (entity_t stretch = 0; stretch < job->plan->stretch_count; stretch++) {
        const entity_list list = job->lists[stretch][k];
        stretch_entities *made = &own->stretches[stretch];
        int32_t next[2] = {0, made->inner};
        for (local_entity *at = list.items; at < list.items + list.count; at++) {
            const entity_t placed = cells->place[k][at->entity], other = placed - inner;
            at->is_first =
                at->is_first && subdomain_owns(subdomain_joined(cells->own), (int)k, at->entity);
            at->number = (uint16_t)next[other >= 0]++;
            places[at->number] = placed;
            if (other >= 0)
                own->slots[own->order[other].first_slot + listed[other]++] =
                    made->first_slot + at->number - made->inner;
        }
        made->places = places;
        places += list.count;
    }
    return STRATA_OK;
}

static strata_status translate(void *context, count_t stretch, int thread)
{
    (void)thread;
    const planner *job = context;
    const schedule *plan = job->plan;
    for (count_t index = stretch * plan->stretch; index < stretch_end(job, stretch); index++)
        for (int s = 0; s < plan->set_count; s++) {
            const local_entity *items = job->lists[stretch][corner_count(plan->sets[s]) - 1].items;
            uint16_t *locals = plan->locals[index * plan->set_count + s];
            unsigned firsts = 0;
            for (int lane = 0; lane < LANES; lane++) {
                const local_entity item = items[locals[lane]];
                locals[lane] = item.number;
                firsts |= (unsigned)item.is_first << lane;
            }
            plan->first_lanes[index * plan->set_count + s] &= (uint8_t)firsts;
        }
    return STRATA_OK;
}

strata_status schedule_by_stretches(pool *memory, layout *cells, schedule *plan)
{
    SCRATCH_POOL(scratch);
    plan->stretch_bits = MIN_STRETCH_BITS;
    while (plan->stretch_bits < MAX_STRETCH_BITS &&
           cells->batch_count >> (plan->stretch_bits + 1) >= FEWEST_STRETCHES)
        plan->stretch_bits++;
    plan->stretch = 1 << plan->stretch_bits;
    ALLOCATE(memory, plan->locals, (count_t)cells->batch_count * plan->set_count);
    plan->stretch_count = (cells->batch_count + plan->stretch - 1) / plan->stretch;

    planner job = {cells, plan, 1};
    count_t shares = 0;
    for (int k = 0; k < layout_node_dimensions(cells); k++) {
        shares = MAX(shares, (count_t)plan->stretch * LANES *
                                 (plan->first_set[k + 1] - plan->first_set[k]));
        TRY(pool_create(memory, &job.memory[k]));
    }
    while ((count_t)1 << job.table_bits <= shares)
        job.table_bits++;
    ALLOCATE(scratch, job.lists, plan->stretch_count);
    ALLOCATE(scratch, job.workers, parallel_threads());
    for (worker *mine = job.workers; mine < job.workers + parallel_threads(); mine++) {
        TRY(pool_create(scratch, &mine->memory));
        ALLOCATE(scratch, mine->table, (count_t)1 << job.table_bits);
        ALLOCATE(scratch, mine->fetched, plan->stretch * plan->set_count);
        ALLOCATE(scratch, mine->entities, shares + 1);
        ALLOCATE(scratch, mine->position, shares + 1);
    }
    TRY(parallel_run(plan->stretch_count, list_entities, &job));
    TRY(parallel_run(layout_node_dimensions(cells), plan_dimension, &job));
    return parallel_run(plan->stretch_count, translate, &job);
}
