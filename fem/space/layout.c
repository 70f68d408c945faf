#include "fem/space/layout.h"

#include "core/base/parallel.h"
#include "fem/space/schedule.h"
#include "mesh/geometry.h"
#include "mesh/topology.h"

#include <math.h>

enum { FEW_BOXES = 32768 };

static int order_of(const mesh *grid, entity_t cell)
{
    if (grid->dimension < 3)
        return 0;
    const entity_t *vertices = &grid->vertices[3][4 * (count_t)cell];
    return vertices[1] > vertices[2] ? 1 : vertices[2] > vertices[3] ? 2 : 0;
}

typedef struct curve {
    const mesh *grid;
    const int32_t *kind;
    int bits;
    double low[3], scale;
    int32_t *box, *class; /* of each cell: its place on the curve; and its kind and order */
} curve;

/* Puts dimension - 1 zeros between the bits of a coordinate. */
static uint32_t spread_bits(int dimension, uint32_t x)
{
    if (dimension == 2) {
        x = (x | x << 8) & 0x00FF00FF;
        x = (x | x << 4) & 0x0F0F0F0F;
        x = (x | x << 2) & 0x33333333;
        return (x | x << 1) & 0x55555555;
    }
    if (dimension == 3) {
        x = (x | x << 16) & 0x030000FF;
        x = (x | x << 8) & 0x0300F00F;
        x = (x | x << 4) & 0x030C30C3;
        return (x | x << 2) & 0x09249249;
    }
    return x;
}

static void find_boxes(void *context, count_t begin, count_t end)
{
    const curve job = *(const curve *)context;
    const int dimension = job.grid->dimension;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        mesh_prefetch_positions(job.grid, cell);
        const entity_t *vertices = mesh_vertices_of(job.grid, dimension, cell);
        uint32_t box = 0;
        for (int axis = 0; axis < 3 && axis < dimension; axis++) {
            double sum = 0;
            for (int corner = 0; corner <= dimension; corner++)
                sum += job.grid->position[vertices[corner]][axis] - job.low[axis];
            box |= spread_bits(dimension, MIN((uint32_t)(job.scale * sum), (1U << job.bits) - 1))
                   << axis;
        }
        job.box[cell] = (int32_t)box;
        job.class[cell] = job.kind[cell] * CELL_ORDERS + order_of(job.grid, cell);
    }
}

/* By the place of each cell's centre along a Z curve through a grid of about as many boxes as
 * cells. */
static strata_status sort_along_curve(pool *memory, curve *job, entity_t **sorted)
{
    const mesh *grid = job->grid;
    const entity_t count = grid->count[grid->dimension];
    while ((count_t)1 << (job->bits * grid->dimension) < MIN(count, count / 4 + FEW_BOXES))
        job->bits++;
    const count_t boxes = (count_t)1 << (job->bits * grid->dimension);
    double high[3], extent = 0;
    mesh_bounds(grid, job->low, high);
    for (int axis = 0; axis < 3; axis++)
        extent = MAX(extent, high[axis] - job->low[axis]);
    job->scale = ldexp(1, job->bits) / extent / (grid->dimension + 1);

    int32_t *next;
    ALLOCATE(memory, job->box, count);
    ALLOCATE(memory, job->class, count);
    ALLOCATE(memory, next, boxes + 1);
    ALLOCATE(memory, *sorted, count);
    parallel_for(count, find_boxes, job);
    for (entity_t cell = 0; cell < count; cell++)
        next[job->box[cell] + 1]++;
    for (count_t box = 0; box < boxes; box++)
        next[box + 1] += next[box];
    for (entity_t cell = 0; cell < count; cell++)
        (*sorted)[next[job->box[cell]]++] = cell;
    return STRATA_OK;
}

/* Moves the cells that touch another subdomain to the front, and keeps the order otherwise. */
static strata_status put_interface_first(pool *memory, const subdomain *own, entity_t **sorted)
{
    const entity_t count = own->grid->count[own->grid->dimension], *given = *sorted;
    ALLOCATE(memory, *sorted, count);
    entity_t placed = 0;
    for (int is_on_interface = 1; is_on_interface >= 0; is_on_interface--)
        for (entity_t i = 0; i < count; i++)
            if (subdomain_cell_is_on_interface(own, given[i]) == is_on_interface)
                (*sorted)[placed++] = given[i];
    return STRATA_OK;
}

/* So far a batch has its cells, and their class in the place of its kind. */
static void complete_batches(void *context, count_t begin, count_t end)
{
    const layout *cells = context;
    for (entity_t index = (entity_t)begin; index < end; index++) {
        cell_batch *group = &cells->batches[index];
        group->order = group->kind % CELL_ORDERS;
        group->kind /= CELL_ORDERS;
        for (int lane = 0; lane < group->width; lane++)
            cells->seat[group->cells[lane]] = index * LANES + lane;
        for (int lane = group->width; lane < LANES; lane++)
            group->cells[lane] = group->cells[lane - 1];
    }
}

static strata_status form_batches(pool *memory, const int32_t *cell_kind, int32_t kind_count,
                                  layout *cells)
{
    SCRATCH_POOL(scratch);
    const entity_t count = cells->grid->count[cells->dimension];
    const subdomain *own = subdomain_joined(cells->own);
    entity_t *sorted;
    cell_batch **filling; /* for each kind and order */
    curve along = {cells->grid, cell_kind, 1};
    TRY(sort_along_curve(scratch, &along, &sorted));
    if (own)
        TRY(put_interface_first(scratch, own, &sorted));
    ALLOCATE(scratch, filling, (count_t)kind_count * CELL_ORDERS);
    ALLOCATE(memory, cells->batches, count / LANES + (count_t)kind_count * CELL_ORDERS);
    ALLOCATE(memory, cells->seat, count);
    for (entity_t i = 0; i < count; i++) {
        const entity_t cell = sorted[i];
        __builtin_prefetch(&along.class[sorted[MIN(i + 2 * CELLS_AHEAD, count - 1)]]);
        cell_batch **open = &filling[along.class[cell]];
        if (!*open || (*open)->width == LANES)
            *open = &cells->batches[cells->batch_count++];
        cell_batch *group = *open;
        group->kind = along.class[cell];

        group->cells[group->width++] = cell;
        if (own && subdomain_cell_is_on_interface(own, cell))
            cells->interface_batches = cells->batch_count;
    }
    for (entity_t index = 1; index < cells->batch_count; index++)
        cells->batches[index].first =
            cells->batches[index - 1].first + cells->batches[index - 1].width;
    parallel_for_grain(cells->batch_count, 512, complete_batches, cells);
    return STRATA_OK;
}

static int list_corner_sets(const layout *cells, int dimension, corner_set sets[CORNER_SETS])
{
    int count = 0;
    for (corner_set corners = 1; corners < layout_all_corners(cells); corners++)
        if (corner_count(corners) == dimension + 1)
            sets[count++] = corners;
    return count;
}

static bool is_asked_for(const layout *cells, int dimension)
{
    bool has_group = false;
    for (int g = 0; g < cells->grid->group_count; g++)
        has_group |= cells->grid->groups[g].dimension == dimension;
    return has_group || dimension < layout_node_dimensions(cells) ||
           dimension == cells->dimension - 1;
}

/* The lowest cell writes last. */
static strata_status find_owners(void *context, count_t task, int thread)
{
    (void)thread;
    const layout *cells = context;
    const int dimension = cells->dimension - 1 - (int)task;
    corner_set sets[CORNER_SETS];
    const int set_count = list_corner_sets(cells, dimension, sets);
    seated_share *owner = cells->owner[dimension];
    for (entity_t cell = cells->grid->count[cells->dimension]; owner && cell-- > 0;) {
        const entity_t *entities =
            cells->grid->cell_entities + ((count_t)cell << (cells->dimension + 1));
        const seated_share seat = (seated_share)cells->seat[cell] * CORNER_SETS;
        for (int s = 0; s < set_count; s++)
            owner[entities[sets[s]]] = seat + sets[s];
    }
    return STRATA_OK;
}

strata_status layout_incidence(pool *memory, const layout *cells, int dimension, incidence *found)
{
    corner_set sets[CORNER_SETS];
    const int set_count = list_corner_sets(cells, dimension, sets);
    const mesh *joined = mesh_joined(cells->grid);
    const entity_t count = joined->count[dimension];

    /* Counted two places up, so that filling moves each start to where it belongs. */
    int32_t *first;
    ALLOCATE(memory, first, (count_t)count + 2);
    ALLOCATE(memory, found->shares, (count_t)cells->grid->count[cells->dimension] * set_count);
    found->first = first;
    for (int is_filling = 0; is_filling < 2; is_filling++) {
        for (entity_t index = 0; index < cells->batch_count; index++) {
            const cell_batch *group = &cells->batches[index];
            entity_t at[CORNER_SETS][LANES];
            for (int s = 0; s < set_count; s++)
                for (int lane = 0; lane < LANES; lane++)
                    at[s][lane] = cells->plan
                                      ? schedule_place(cells->plan, index, sets[s], lane)
                                      : mesh_cell_entity(joined, group->cells[lane], sets[s]);
            for (int lane = 0; !is_filling && lane < group->width; lane++)
                for (int s = 0; s < set_count; s++)
                    first[at[s][lane] + 2]++;
            for (int lane = 0; is_filling && lane < group->width; lane++)
                for (int s = 0; s < set_count; s++)
                    found->shares[first[at[s][lane] + 1]++] =
                        (seated_share)(index * LANES + lane) * CORNER_SETS + sets[s];
        }
        for (entity_t at = 0; !is_filling && at < count; at++)
            first[at + 2] += first[at + 1];
    }
    return STRATA_OK;
}

strata_status layout_create(pool *memory, const mesh *grid, const subdomain *own,
                            const int32_t *cell_kind, int32_t kind_count, int max_lattice,
                            layout *created)
{
    const count_t most = INT32_MAX / LANES - (count_t)kind_count * CELL_ORDERS * LANES;
    if (grid->count[grid->dimension] > most)
        return REFUSE(NOWHERE, "%s has more than %d coarse cells", grid->source, (int)most);
    *created = (layout){grid, own, grid->dimension, max_lattice};
    TRY(form_batches(memory, cell_kind, kind_count, created));
    for (int k = 0; k < grid->dimension; k++)
        if (is_asked_for(created, k))
            ALLOCATE(memory, created->owner[k], grid->count[k]);
    TRY(parallel_run(grid->dimension, find_owners, created));
    return schedule_create(memory, created);
}

strata_status layout_cut_open(pool *memory, const layout *cells, const mesh *grid,
                              const subdomain *own, layout *cut)
{
    *cut = *cells;
    cut->grid = grid;
    cut->own = own;
    cut->plan = NULL;
    return schedule_create(memory, cut);
}

share layout_owner(const layout *cells, int dimension, entity_t entity)
{
    if (dimension == cells->dimension)
        return (share){entity, layout_all_corners(cells)};
    const seated_share owner = cells->owner[dimension][entity];
    return (share){layout_cell_in(cells, share_seat(owner)), share_corners(owner)};
}

bool layout_owns(const layout *cells, entity_t cell, corner_set corners)
{
    const int k = corner_count(corners) - 1;
    if (k == cells->dimension)
        return true;
    const entity_t entity = mesh_cell_entity(cells->grid, cell, corners);
    return share_seat(cells->owner[k][entity]) == cells->seat[cell] &&
           subdomain_owns(cells->own, k, entity);
}

static int32_t facet_label(const layout *cells, entity_t cell, const facet_cursor *cursor)
{
    const corner_set corners = layout_facet_corners(cells, cursor->facet);
    const int32_t label = cursor->labels[mesh_cell_entity(cells->grid, cell, corners)];
    return label < 0 || cursor->from_both_sides || layout_owns(cells, cell, corners) ? label : -1;
}

bool layout_next_facets(const layout *cells, const cell_batch *group, facet_cursor *cursor)
{
    cursor->lanes = 0;
    while (cursor->labels && !cursor->lanes) {
        if (!cursor->pending) {
            if (cursor->next_facet > cells->dimension)
                break;
            cursor->facet = cursor->next_facet++;
            cursor->pending = ALL_LANES;
        }
        for (int lane = 0; lane < LANES; lane++) {
            if (!(cursor->pending >> lane & 1))
                continue;
            const int32_t label = facet_label(cells, group->cells[lane], cursor);
            if (label >= 0 && cursor->lanes && label != cursor->label)
                continue;
            cursor->pending ^= 1U << lane;
            if (label >= 0) {
                cursor->label = label;
                cursor->lanes |= 1U << lane;
            }
        }
    }
    return cursor->lanes != 0;
}
