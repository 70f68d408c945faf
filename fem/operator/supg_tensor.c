#include "fem/operator/supg_tensor.h"

#include <string.h>

/* The smoothers of a flow are pointwise, so its coarser levels need diffusion across the flow too.
 */
bool supg_belongs_in(const operator_recipe *recipe, const model *problem)
{
    return recipe->schur == SCHUR_NONE && !(recipe->is_coarse && problem->form->has_pressure);
}

/* On a coarser level the residual of the state is no longer small, and would only do harm. */
static bool differentiates_shift(const operator_recipe *recipe)
{
    return recipe->values && recipe->is_newton && !recipe->is_coarse;
}

static bool has_divergence(const supg_job *job, int test, const tensor_block *block)
{
    if (!supg_stabilizes(job->stabilizer, job->at, test) ||
        job->at->of->components[test].degree == 1)
        return false;
    for (int r = 1; r < JET; r++)
        for (int s = 0; s < JET; s++)
            if (block->entry[r][s])
                return true;
    return false;
}

static bool shift_follows(const supg_job *job, int test, int trial)
{
    const strata_batch *batch = &job->at->batch;
    if (!differentiates_shift(job->recipe) || !supg_stabilizes(job->stabilizer, job->at, test))
        return false;
    const variable_set uses =
        supg_uses(batch->problem, batch->inside, batch->problem->field_of[test]);
    return uses >> variable_of_component(trial, 0) & ((1U << JET) - 1);
}

/* The part with f turns each coupling to a test function's value into one to its gradient too. */
bool supg_foresee(supg_job job, operator_structure *seen)
{
    enum { FROM_VALUE = 1 << 2 * STRATA_GRADIENT, FROM_GRADIENT = FROM_VALUE << 1 };
    const int first = job.made->of->first_selected, count = job.made->of->component_count;
    bool needs_nodes = false;
    seen->is_unsymmetric = seen->has_values = true;
    for (int test = 0; test < count; test++)
        for (int trial = 0; trial < count; trial++) {
            const tensor_block block = tensor_between(job.pointwise, first + test, first + trial);
            needs_nodes |= has_divergence(&job, first + test, &block);
            if ((block.any_value && supg_stabilizes(job.stabilizer, job.at, first + test)) ||
                shift_follows(&job, first + test, first + trial))
                seen->couples[IN_CELLS][test][trial] |= FROM_VALUE | FROM_GRADIENT;
        }
    return needs_nodes;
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

static void add_to_tensor(const supg *self, const walk *at, tensor *pointwise)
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

/* An operator that is frozen at the middles of its cells has no room for this. */
static void add_divergence(const supg_job *job, entity_t index)
{
    const cell_operator *made = job->made;
    const int first = made->of->first_selected;
    for (int b = 0; made->varies[index] && b < made->block_count; b++) {
        const operator_block *block = &made->blocks[b];
        const int test = first + block->test;
        const tensor_block part = tensor_between(job->pointwise, test, first + block->trial);
        if (has_divergence(job, test, &part))
            SIMD_PICK(tensor_kernels_table)
                ->add_divergence_to_slots(
                    job->at, &part,
                    job->stabilizer->shifts[job->pointwise->problem->field_of[test]],
                    block->couplings, block->slots, operator_block_weights(made, block, index));
    }
}

strata_status supg_add_to_operator(supg_job job, entity_t index)
{
    add_divergence(&job, index);
    add_to_tensor(job.stabilizer, job.at, job.pointwise);
    if (!differentiates_shift(job.recipe))
        return STRATA_OK;
    part_set written;
    TRY(batch_run_terms(&job.at->batch, &job.recipe->terms, ALL_TERMS, NULL, job.pointwise->ahead,
                        &written));
    for (int field = 0; field < job.pointwise->problem->field_count; field++)
        if (job.stabilizer->fields >> field & 1)
            follow_state(job.stabilizer, job.at, field, written, job.pointwise);
    return STRATA_OK;
}
