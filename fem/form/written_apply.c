/* Written terms at a batch of points. */
#include "fem/form/written.h"

strata_status written_evaluate(strata_batch *batch, const quantity *factor, const written_map *map,
                               const double **sources)
{
    const int n = batch->size;
    *sources = batch->written_values;
    if (map->source_count == 0)
        return STRATA_OK;
    const double *inputs[MAX_VARIABLES];
    batch_list_variables(batch, map->uses, batch->time, batch->state, inputs);
    for (int s = 0; s < map->source_count; s++)
        batch->written_rows[s] = batch->written_values + (count_t)s * n;
    expression_run(map->program, n, inputs, batch->written_rows, batch->work);
    batch->varies |= (map->uses & ~USES_TIME) != 0;
    batch->may_jump |= map->may_jump;
    const bool is_checked = batch->checks_state || !(factor->uses & USES_FIELDS);
    for (int s = 0, bad; is_checked && s < map->source_count; s++)
        if (!quantity_is_in_range(factor, STRATA_FINITE, batch->written_rows[s], n, batch->watched,
                                  &bad))
            return quantity_refuse(factor, STRATA_FINITE, batch->written_rows[s], n, bad,
                                   batch->problem->dimension, batch->position);
    return STRATA_OK;
}

/* Where a part of a component's jet starts, within its field's values or gradients. */
static int offset_of(const strata_batch *batch, int component, int derivative)
{
    const model *problem = batch->problem;
    const int first = problem->fields[problem->field_of[component]].first;
    return (problem->row_of[component][derivative] - problem->row_of[first][derivative > 0]) *
           batch->size;
}

static int id_of(const strata_batch *batch, int component)
{
    return batch->problem->form->field_ids[batch->problem->field_of[component]];
}

static void apply_map(strata_batch *batch, const written_map *map, bool is_matrix,
                      const double *sources)
{
    const int n = batch->size;
    for (const written_entry *entry = map->entries; entry < map->entries + map->count; entry++) {
        double *restrict out = strata_batch_out(batch, id_of(batch, entry->test_component),
                                                entry->test_derivative > 0) +
                               offset_of(batch, entry->test_component, entry->test_derivative);
        const double *values = entry->source < 0 ? NULL : sources + (count_t)entry->source * n;
        const double constant = entry->constant;
        if (!is_matrix) {
            for (int q = 0; q < n; q++)
                out[q] += values ? values[q] : constant;
            continue;
        }
        const double *in = strata_batch_in(batch, id_of(batch, entry->trial_component),
                                           entry->trial_derivative > 0) +
                           offset_of(batch, entry->trial_component, entry->trial_derivative);
        for (int q = 0; q < n; q++)
            out[q] += (values ? values[q] : constant) * in[q];
    }
}

static strata_status evaluate_and_apply(strata_batch *batch, bool is_matrix)
{
    const quantity *factor = batch_coefficient(batch, batch->term->factor);
    const written_map *map = is_matrix ? &factor->written->matrix : &factor->written->vector;
    const double *sources;
    /* A rate's entries are the coefficient itself, so that a step averages them to an enthalpy. */
    if (batch->term->kind == STRATA_RATE)
        sources = strata_batch_in(batch, batch->term->factor, STRATA_VALUE);
    else
        batch->failure = written_evaluate(batch, factor, map, &sources);
    TRY(batch->failure);
    apply_map(batch, map, is_matrix, sources);
    return STRATA_OK;
}

strata_status written_apply(strata_batch *batch, void *user)
{
    (void)user;
    return evaluate_and_apply(batch, batch->term->kind == STRATA_LINEAR ||
                                         batch->term->kind == STRATA_RATE);
}

strata_status written_apply_jacobian(strata_batch *batch, void *user)
{
    (void)user;
    return evaluate_and_apply(batch, true);
}
