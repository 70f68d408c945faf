#include "fem/space/fixed_values.h"

#include "core/algebra/vector.h"
#include "fem/form/batch.h"
#include "mesh/topology.h"

#include <math.h>
#include <string.h>

enum { BLOCK = 512 };

/* NULL for zero, as on the axis or on a wall that slips. */
static const quantity *value_of(const space *of, const fixed_run *run)
{
    if (run->label == AXIS_LABEL)
        return NULL;
    const quantity *value = of->region->problem->conditions[run->label].fixed[run->component];
    return value && !value->is_zero ? value : NULL;
}

/* NULL unless the run is of a conductor. */
static const double *floating_value(const space *of, const fixed_run *run)
{
    return run->label == AXIS_LABEL || run->component > 0
               ? NULL
               : of->region->problem->conditions[run->label].floats_at;
}

/* The home of a node in the image that its condition names. */
static node_home named_home(const space *of, int component, count_t index)
{
    node_home home = numbering_home(of->components[component].nodes, index);
    home.entity =
        of->region->named_image[of->first_selected + component][home.dimension]
                               [mesh_joined_entity(of->cells->grid, home.dimension, home.entity)];
    return home;
}

/* For the batch's nodes from `first` on. A node whose condition names it only on another rank gets
 * minus infinity. */
static strata_status evaluate_at_named(const space *of, int component, count_t first,
                                       const quantity *value, strata_batch *batch, double *values)
{
    const int size = batch->size;
    double x[BLOCK][3], found[BLOCK];
    int named[BLOCK], count = 0;
    for (int q = 0; q < size; q++) {
        const node_home home = named_home(of, component, first + q);
        values[q] = -INFINITY;
        if (home.entity != NO_ENTITY) {
            numbering_position_at(of->components[component].nodes, home, x[count]);
            named[count++] = q;
        }
    }
    for (int i = 0; i < 3 * count; i++)
        batch->position[i] = x[i % count][i / count];
    batch->size = count;
    if (count > 0)
        TRY(batch_evaluate_finite(batch, value, found));
    batch->size = size;
    for (int i = 0; i < count; i++)
        values[named[i]] = found[i];
    return STRATA_OK;
}

static strata_status evaluate(double time, const fixed_values *fixed)
{
    const space *of = fixed->of;
    SCRATCH_POOL(scratch);
    strata_batch batch;
    TRY(batch_create(scratch, of->region->problem, BLOCK, &batch));
    batch.time = time;
    batch.watched = ALL_LANES;
    double *next = fixed->values;
    for (fixed_run run = {0}; space_next_fixed(of, &run);) {
        const space_component *component = &of->components[run.component];
        const quantity *value = value_of(of, &run);
        next += value ? 0 : run.count;
        for (count_t done = 0; value && done < run.count; done += batch.size, next += batch.size) {
            batch.size = (int)MIN(BLOCK, run.count - done);
            if (of->cells->grid->periodic) {
                TRY(evaluate_at_named(of, run.component, run.first - component->first + done, value,
                                      &batch, next));
                continue;
            }
            numbering_positions(component->nodes, run.first - component->first + done,
                                value->uses & USES_POSITION ? batch.size : 1, batch.position,
                                batch.size, 1);
            TRY(batch_evaluate_finite(&batch, value, next));
        }
    }
    return STRATA_OK;
}

/* A position, and so a jump at it, can come out differently in the cells of two ranks. With
 * periodic sides the owner may have no value. */
static strata_status take_owners_values(const fixed_values *fixed)
{
    SCRATCH_POOL(scratch);
    double *x;
    ALLOCATE(scratch, x, fixed->of->size);
    fixed_values_impose(fixed, x);
    sharing_combine(&fixed->of->shared,
                    fixed->of->cells->grid->periodic ? INTERFACE_MAX : INTERFACE_OWNERS, x);
    fixed_values_take(fixed, x);
    return STRATA_OK;
}

strata_status fixed_values_evaluate(pool *memory, double time, fixed_values *fixed)
{
    const space *of = fixed->of;
    bool has_values = fixed->values != NULL;
    for (fixed_run run = {0}; !has_values && space_next_fixed(of, &run);)
        has_values = value_of(of, &run) || floating_value(of, &run);
    if (!ranks_any(has_values))
        return STRATA_OK;
    if (!fixed->values)
        ALLOCATE(memory, fixed->values, of->size - of->free_size);
    TRY(ranks_agree(evaluate(time, fixed)));
    return sharing_is_spread(&of->shared) ? take_owners_values(fixed) : STRATA_OK;
}

void fixed_values_take(const fixed_values *fixed, const double *x)
{
    double *next = fixed->values;
    for (fixed_run run = {0}; next && space_next_fixed(fixed->of, &run); next += run.count)
        memcpy(next, x + run.first, (size_t)run.count * sizeof *x);
}

void fixed_values_impose(const fixed_values *fixed, double *x)
{
    if (!fixed->values) {
        space_clear_fixed(fixed->of, x);
        return;
    }
    const double *next = fixed->values;
    for (fixed_run run = {0}; space_next_fixed(fixed->of, &run); next += run.count) {
        const double *floating = floating_value(fixed->of, &run);
        if (floating)
            vector_fill(run.count, *floating, x + run.first);
        else
            memcpy(x + run.first, next, (size_t)run.count * sizeof *x);
    }
}

void fixed_values_blend(const space *of, const double *start, double part, double *x)
{
    for (fixed_run run = {0}; space_next_fixed(of, &run);)
        for (count_t i = run.first; i < run.first + run.count; i++) {
            const double from = start ? start[i] : 0;
            x[i] = from + part * (x[i] - from);
        }
}
