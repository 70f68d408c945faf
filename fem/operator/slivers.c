#include "fem/operator/slivers.h"

#include "fem/operator/shapes.h"

/* Cells up to this distortion leave a cycle at its usual rate. With one refinement or none a cell
 * has few unknowns of its own, and may be worse. */
static const double HARMLESS = 2.1, HARMLESS_IF_SHALLOW = 5;

/* If a greater share of the cells is distorted, the worst are taken. */
static const double MAX_SHARE = 0.025;

/* Lists the slivers of this rank. */
static strata_status choose_cells(pool *memory, const cell_operator *op, entity_t **chosen,
                                  entity_t *count, double *worst)
{
    const space *of = op->of;
    const layout *cells = of->cells;
    const entity_t seats = cells->batch_count * LANES;
    float largest = 1;
    for (entity_t seat = 0; seat < seats; seat++)
        largest = MAX(largest, op->shapes[seat].distortion);
    *worst = sharing_reduced(&of->shared, RANKS_MAX, largest);

    const double most =
        MAX_SHARE * sharing_reduced(&of->shared, RANKS_SUM, cells->grid->count[cells->dimension]);
    float limit = (float)(of->depth > 1 ? HARMLESS : HARMLESS_IF_SHALLOW) / 1.1F;
    do {
        limit *= 1.1F;
        *count = 0;
        for (entity_t seat = 0; seat < seats; seat++)
            *count += op->shapes[seat].distortion > limit;
    } while (sharing_reduced(&of->shared, RANKS_SUM, *count) > most);
    ALLOCATE(memory, *chosen, *count);
    for (entity_t seat = 0, listed = 0; listed < *count; seat++)
        if (op->shapes[seat].distortion > limit)
            (*chosen)[listed++] = layout_cell_in(cells, seat);
    return STRATA_OK;
}

static strata_status create_space(pool *memory, const mesh *grid, slivers *self)
{
    SCRATCH_POOL(scratch);
    const space *of = self->whole->of;
    int32_t *kinds;
    layout *cells;
    ALLOCATE(scratch, kinds, grid->count[grid->dimension]);
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        const entity_t source = of->cells->seat[self->cells[cell]] / LANES;
        kinds[cell] = self->whole->varies[source] +
                      (self->whole->elements ? 2 * self->whole->facets[source] : 0);
    }
    ALLOCATE(memory, cells, 1);
    TRY(layout_create(memory, grid, NULL, kinds, 2 * CORNER_SETS, of->micro_cells.points.size,
                      cells));
    TRY(space_on_cells(memory, of, cells, &self->op.of));
    self->op.from = self->op.of;

    cell_loop_store *store;
    ALLOCATE(memory, store, 1);
    store->memory = memory;
    self->op.work = &store->single;
    return cell_loop_store_fit(store, self->op.of);
}

static strata_status list_unknowns(pool *memory, slivers *self)
{
    const space *own = self->op.of, *of = self->whole->of;
    ALLOCATE(memory, self->unknowns, own->size);
    for (int c = 0; c < own->component_count; c++) {
        const space_component *part = &own->components[c], *whole = &of->components[c];
        for (lattice_index_t lattice_index = 0; lattice_index < part->nodes->points.indices;
             lattice_index++)
            for (entity_t cell = 0; part->nodes->corners[lattice_index] &&
                                    cell < own->cells->grid->count[own->cells->dimension];
                 cell++)
                self->unknowns[part->first + numbering_node(part->nodes, cell, lattice_index)] =
                    whole->first + numbering_node(whole->nodes, self->cells[cell], lattice_index);
    }
    return STRATA_OK;
}

/* The seat of a lane's cell in the whole operator. */
static entity_t seat_of(const slivers *self, entity_t index, int lane)
{
    return self->whole->of->cells
        ->seat[self->cells[self->op.of->cells->batches[index].cells[lane]]];
}

static strata_status lay_out(pool *memory, slivers *self)
{
    cell_operator *op = &self->op;
    const entity_t batches = op->of->cells->batch_count;
    ALLOCATE(memory, op->varies, batches);
    ALLOCATE(memory, op->facets, batches);
    ALLOCATE(memory, op->first_weight, batches + 1);
    for (entity_t index = 0; index < batches; index++) {
        const entity_t source = seat_of(self, index, 0) / LANES;
        const count_t *first = &self->whole->first_weight[source];
        op->varies[index] = self->whole->varies[source];
        op->facets[index] = self->whole->facets[source];
        op->first_weight[index + 1] = op->first_weight[index] + first[1] - first[0];
    }
    op->weights = pool_allocate(memory, op->first_weight[batches], LANES * sizeof(float));
    return op->weights ? STRATA_OK : STRATA_SYSTEM_ERROR;
}

static void copy_weights(const slivers *self)
{
    const cell_operator *op = &self->op, *whole = self->whole;
    for (entity_t index = 0; index < op->of->cells->batch_count; index++)
        for (int lane = 0; lane < LANES; lane++) {
            const entity_t seat = seat_of(self, index, lane);
            const float *from = (const float *)whole->weights +
                                LANES * whole->first_weight[seat / LANES] + seat % LANES;
            float *to = (float *)op->weights + lane;
            for (count_t w = op->first_weight[index]; w < op->first_weight[index + 1];
                 w++, from += LANES)
                to[w * LANES] = *from;
        }
}

strata_status slivers_create(pool *memory, const cell_operator *whole, const slivers **created)
{
    entity_t *chosen, count;
    double worst;
    *created = NULL;
    TRY(choose_cells(memory, whole, &chosen, &count, &worst));
    if (count == 0)
        return STRATA_OK;

    mesh *grid;
    slivers *self;
    TRY(mesh_select(memory, whole->of->cells->grid, count, chosen, &grid));
    ALLOCATE(memory, self, 1);
    *self = (slivers){*whole, .whole = whole, .cells = chosen, .distortion = worst};
    *created = self;
    TRY(create_space(memory, grid, self));
    TRY(list_unknowns(memory, self));
    TRY(lay_out(memory, self));
    copy_weights(self);
    return STRATA_OK;
}
