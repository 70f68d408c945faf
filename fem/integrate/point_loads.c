#include "fem/integrate/point_loads.h"

#include "fem/form/batch.h"
#include "fem/space/located.h"

#include <string.h>

typedef struct point_share {
    entity_t seat;
    count_t index; /* in the cube */
    double value;
} point_share;

strata_status point_shares_find(pool *memory, const state *at, double weight, point_shares *found)
{
    const space *of = at->of;
    const model *problem = of->region->problem;
    *found = (point_shares){0};
    if (weight == 0 || problem->point_count == 0)
        return STRATA_OK;
    ALLOCATE(memory, found->items, (count_t)problem->point_count * 3 * MAX_NODES);
    strata_batch batch;
    TRY(batch_create(memory, problem, 1, &batch));
    batch.size = batch.watched = 1;
    batch.time = at->time;
    for (int i = 0; i < problem->point_count; i++) {
        const point_load *load = &problem->points[i];
        const cell_point where = of->region->points[i];
        double values[MAX_QUANTITY_COMPONENTS];
        memcpy(batch.position, load->at, sizeof load->at);
        TRY(batch_evaluate_finite(&batch, load->value, values));
        if (where.cell == NO_ENTITY)
            continue;
        point_basis bases[MAX_COMPONENTS];
        space_bases_at(of, where, batch.position, bases);
        for (int k = 0; k < load->value->components; k++) {
            const int c = problem->fields[load->field].first + k;
            for (int a = 0; a < bases[c].count; a++)
                found->items[found->count++] = (point_share){
                    of->cells->seat[where.cell], (count_t)c * of->cube_size + bases[c].indices[a],
                    weight * values[k] * bases[c].jets[a][0]};
        }
    }
    return STRATA_OK;
}

void point_shares_add(const point_shares *shares, entity_t batch, lanes *out)
{
    for (count_t i = 0; i < shares->count; i++) {
        const point_share *part = &shares->items[i];
        if (part->seat / LANES == batch)
            out[part->index][part->seat % LANES] += part->value;
    }
}
