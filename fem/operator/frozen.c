#include "fem/operator/frozen.h"

#include "core/base/parallel.h"

#include <math.h>

#include <string.h>

/* How far a row may be from the frozen one, in the sum of absolute values. Near this limit a solve
 * takes a third more iterations, each of about half the time. */
static const double MAX_DEVIATION = 0.2;

typedef struct comparison {
    const cell_operator *exact, *frozen;
    bool *varies;
} comparison;

static bool kind_is_close(const lanes *weights, const int32_t *slots, const lanes *frozen,
                          const stencil_kind *kind)
{
    double allowed[LANES] = {0}, excess = 0;

    for (int e = 0; e < kind->entries; e++)
        for (int lane = 0; lane < LANES; lane++)
            allowed[lane] += MAX_DEVIATION * fabs(frozen[e][lane]);
    for (int p = 0; p < kind->points && excess == 0; p++, slots += kind->entries) {
        double deviation[LANES] = {0};
        for (int e = 0; e < kind->entries; e++) {
            const double *own = (const double *)&weights[slots[e]];
            const double *middle = (const double *)&frozen[e];
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++)
                deviation[lane] += fabs(own[lane] - middle[lane]);
        }
        for (int lane = 0; lane < LANES; lane++)
            excess += deviation[lane] <= allowed[lane] ? 0 : 1;
    }
    return excess == 0;
}

/* Frozen stencils of a curved cell would take its rigid rotations for strain. */
static strata_status compare_batch(void *context, count_t index, int thread)
{
    (void)thread;
    const comparison *job = context;
    const cell_operator *exact = job->exact, *frozen = job->frozen;
    const layout *cells = exact->of->cells;
    bool is_close =
        exact->varies[index] && (exact->of->component_count == 1 ||
                                 !mesh_cell_is_curved(cells->grid, cells->batches[index].cells[0]));
    for (int b = 0; is_close && b < exact->block_count; b++) {
        const operator_block *block = &exact->blocks[b];
        const stencil *map = &block->couplings->map;
        const lanes *weights =
            (const lanes *)exact->weights + exact->first_weight[index] + block->first_weight[1];
        const lanes *middle =
            (const lanes *)frozen->weights + frozen->first_weight[index] + block->first_weight[0];
        for (int k = 0; is_close && k < map->kind_count; k++)
            is_close = kind_is_close(weights, block->slots->of_entry + map->kinds[k].first_entry,
                                     middle + map->kinds[k].first_weight, &map->kinds[k]);
    }
    job->varies[index] = exact->varies[index] && !is_close;
    return STRATA_OK;
}

static bool have_same_blocks(const cell_operator *one, const cell_operator *other)
{
    bool is_same = one->block_count == other->block_count;
    for (int b = 0; is_same && b < one->block_count; b++)
        is_same = one->blocks[b].test == other->blocks[b].test &&
                  one->blocks[b].trial == other->blocks[b].trial;
    return is_same;
}

strata_status operator_freeze(pool *memory, const cell_operator *exact,
                              const operator_recipe *recipe, const cell_operator **frozen,
                              bool *varies)
{
    const space *of = exact->of;
    const size_t batches = (size_t)of->cells->batch_count;
    *frozen = NULL;
    memcpy(varies, exact->varies, batches);

    /* A frozen divergence would not balance across the cells' facets. A frozen radius would cost
     * half as many iterations again, while the cells near the axis keep all their weights. */
    if (of->region->problem->form->has_pressure || of->cells->grid->is_axisymmetric ||
        sharing_reduced(&of->shared, RANKS_MAX, memchr(varies, true, batches) != NULL) == 0)
        return STRATA_OK;
    operator_recipe at_middles = *recipe;
    at_middles.freezes = true;
    cell_operator *made;
    const strata_status status = operator_create(memory, of, exact->work, &at_middles, &made);

    /* A coefficient may be singular at a middle, and sound at all the exact operator's points. */
    if (status != STRATA_OK || !have_same_blocks(exact, made))
        return status == STRATA_BAD_INPUT ? STRATA_OK : status;
    *frozen = made;
    return parallel_run(of->cells->batch_count, compare_batch, &(comparison){exact, made, varies});
}
