#include "fem/form/energy.h"

#include "fem/form/batch.h"

static const quantity *variation_of(const strata_batch *batch)
{
    return batch_coefficient(batch, batch->problem->form->energy)->variation;
}

/* Adds a quantity with a component for each part of the test jet, times a factor unless that is
 * NULL. A part that is zero is left alone, so that a form with no value in it is seen as such. */
static void add_to_outputs(strata_batch *batch, const quantity *jet, const double *factor)
{
    const int n = batch->size, field = batch->problem->form->field_ids[0];
    batch_evaluate(batch, jet, batch->spare);
    for (int k = 0; k < jet->components; k++) {
        if (!expression_uses(jet->parts[k]) && expression_value(jet->parts[k]) == 0)
            continue;
        double *output = strata_batch_out(batch, field, k > 0) + MAX(k - 1, 0) * n;
        for (int q = 0; q < n; q++)
            output[q] += batch->spare[k * n + q] * (factor ? factor[q] : 1);
    }
}

strata_status energy_variation(strata_batch *batch, void *user)
{
    (void)user;
    add_to_outputs(batch, variation_of(batch), NULL);
    return STRATA_OK;
}

static bool is_zero(const double *values, int count)
{
    for (int q = 0; q < count; q++)
        if (values[q] != 0)
            return false;
    return true;
}

strata_status energy_hessian(strata_batch *batch, void *user)
{
    (void)user;
    const int n = batch->size, field = batch->problem->form->field_ids[0];
    for (int k = 0; k <= batch->problem->dimension; k++) {
        const quantity *column = variation_of(batch)->slopes[variable_of_component(0, k)];
        if (!column)
            continue;
        const double *direction = strata_batch_in(batch, field, k > 0) + MAX(k - 1, 0) * n;
        if (!is_zero(direction, n))
            add_to_outputs(batch, column, direction);
    }
    return STRATA_OK;
}
