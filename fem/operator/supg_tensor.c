#include "fem/operator/supg_tensor.h"

#include <string.h>

bool supg_has_divergence(const supg *self, const walk *at, int test, const tensor_block *block)
{
    if (!supg_stabilizes(self, at, test) || at->of->components[test].degree == 1)
        return false;
    for (int r = 1; r < JET; r++)
        for (int s = 0; s < JET; s++)
            if (block->entry[r][s])
                return true;
    return false;
}

bool supg_follows(const supg *self, const walk *at, int test, int trial)
{
    const model *problem = at->batch.problem;
    return supg_stabilizes(self, at, test) &&
           (supg_uses(problem, at->batch.inside, problem->field_of[test]) >>
                variable_of_component(trial, 0) &
            ((1U << JET) - 1));
}

/* Adds scalar times vector to the entries between a component's gradient and a trial row. */
static void add_product(const walk *at, const lanes *scalar, const lanes *vector, int component,
                        int trial_row, tensor *pointwise)
{
    const model *problem = pointwise->problem;
    for (int axis = 0; axis < problem->dimension; axis++) {
        lanes *entry =
            (lanes *)tensor_touch(pointwise, problem->row_of[component][1 + axis], trial_row);
        for (int row = 0; row < at->rows; row++)
            entry[row] += scalar[row] * vector[axis * at->rows + row];
    }
}

void supg_add_to_tensor(const supg *self, const walk *at, tensor *pointwise)
{
    const model *problem = pointwise->problem;
    for (int c = 0; c < problem->component_count; c++)
        for (int trial = 0; supg_stabilizes(self, at, c) && trial < problem->row_count; trial++) {
            const lanes *value = tensor_entry(pointwise, problem->row_of[c][0], trial);
            if (value)
                add_product(at, value, self->shifts[problem->field_of[c]], c, trial, pointwise);
        }
}

/* The derivative of a field's shift by one row of the state, into the tensor's `slope`. */
static void differentiate_shift(supg *self, walk *at, int field, int row, double typical,
                                tensor *pointwise)
{
    const int n = pointwise->size;
    double *values = at->batch.state + row * n, *behind = pointwise->behind;
    memcpy(pointwise->saved, values, (size_t)n * sizeof *values);
    for (int sign = -1; sign <= 1; sign += 2) {
        for (int q = 0; q < n; q++) {
            pointwise->steps[q] = tensor_state_step(pointwise->saved[q], typical);
            values[q] = pointwise->saved[q] + sign * pointwise->steps[q];
        }
        supg_find_shift(self, at, field, (lanes *)(sign > 0 ? pointwise->slope : behind));
    }
    memcpy(values, pointwise->saved, (size_t)n * sizeof *values);
    for (int axis = 0, i = 0; axis < pointwise->problem->dimension; axis++)
        for (int q = 0; q < n; q++, i++)
            pointwise->slope[i] = (pointwise->slope[i] - behind[i]) / (2 * pointwise->steps[q]);
}

static void follow_state(supg *self, walk *at, int field, part_set written, tensor *pointwise)
{
    const model *problem = pointwise->problem;
    const model_field *tested = &problem->fields[field];
    const variable_set uses = supg_uses(problem, at->batch.inside, field);
    for (int trial = 0; trial < problem->component_count; trial++)
        for (int k = 0; k <= problem->dimension; k++) {
            if (!(uses >> variable_of_component(trial, k) & 1))
                continue;
            const int row = problem->row_of[trial][k];
            differentiate_shift(self, at, field, row,
                                pointwise->typical[problem->field_of[trial]][k > 0], pointwise);
            for (int c = tested->first; c < tested->first + tested->components; c++) {
                supg_find_residual(self, at, pointwise->ahead, written, c);
                add_product(at, self->residual, (const lanes *)pointwise->slope, c, row, pointwise);
            }
        }
}

strata_status supg_add_shift_derivative(supg *self, walk *at, const term_weights *weights,
                                        tensor *pointwise)
{
    part_set written;
    TRY(batch_run_terms(&at->batch, weights, ALL_TERMS, NULL, pointwise->ahead, &written));
    for (int field = 0; field < pointwise->problem->field_count; field++)
        if (self->fields >> field & 1)
            follow_state(self, at, field, written, pointwise);
    return STRATA_OK;
}
