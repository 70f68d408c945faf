#include "fem/operator/tensor.h"

#include <string.h>

strata_status tensor_create(pool *memory, const model *problem, int capacity, tensor *created)
{
    const count_t rows = problem->row_count;
    created->problem = problem;
    ALLOCATE(memory, created->entries, rows * rows * capacity);
    ALLOCATE(memory, created->is_set, rows * rows);
    ALLOCATE(memory, created->unit, rows * capacity);
    return STRATA_OK;
}

static lanes *entry_at(const tensor *form, int test_row, int trial_row)
{
    const count_t index = (count_t)trial_row * form->problem->row_count + test_row;
    return form->is_set[index] ? (lanes *)(form->entries + index * form->size) : NULL;
}

static strata_status probe_row(tensor *form, strata_batch *batch, const term_weights *weights,
                               int trial_row, part_set probed)
{
    const model *problem = form->problem;
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    const count_t n = form->size, first = (count_t)trial_row * problem->row_count;
    double *unit = form->unit + trial_row * n, *outputs = form->entries + first * n;
    for (count_t q = 0; q < n; q++)
        unit[q] = 1;
    part_set written = 0;
    const strata_status status =
        batch_run_terms(batch, weights, form->unit, probed, outputs, &written);
    memset(unit, 0, (size_t)n * sizeof *unit);

    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k <= problem->dimension; k++) {
            const int row = problem->row_of[c][k];
            form->is_set[first + row] = written & part_of(problem->field_of[c], k > 0) &&
                                        !kernels->is_zero((const lanes *)(outputs + row * n),
                                                          form->size / LANES, batch->watched);
        }
    return status;
}

/* Whether any term that has run reads the part. Those that do not act have read nothing. */
static bool is_read(const strata_batch *batch, part_set part)
{
    for (int t = 0; t < batch->problem->form->term_count; t++)
        if (batch->read_by[t] != ~0U && batch->read_by[t] & part)
            return true;
    return false;
}

strata_status tensor_probe(tensor *form, strata_batch *batch, const term_weights *weights)
{
    const model *problem = form->problem;
    form->size = batch->size;
    memset(form->is_set, 0, (size_t)problem->row_count * problem->row_count * sizeof(bool));
    /* The first probe runs every term, so it goes to a gradient, which most forms read. */
    bool is_first = true;
    for (int c = 0; c < problem->component_count; c++)
        for (int k = problem->dimension; k >= 0; k--, is_first = false) {
            const part_set probed = part_of(problem->field_of[c], k > 0);
            if (is_first || is_read(batch, probed))
                TRY(probe_row(form, batch, weights, problem->row_of[c][k], is_first ? 0 : probed));
        }
    return STRATA_OK;
}

tensor_block tensor_between(const tensor *form, int test_component, int trial_component)
{
    const model *problem = form->problem;
    tensor_block block = {0};
    for (int r = 0; r <= problem->dimension; r++)
        for (int s = 0; s <= problem->dimension; s++) {
            block.entry[r][s] = entry_at(form, problem->row_of[test_component][r],
                                         problem->row_of[trial_component][s]);
            block.any |= block.entry[r][s] != NULL;
            block.any_value |= block.entry[r][s] && (r == 0 || s == 0);
            block.any_gradient |= block.entry[r][s] && (r > 0 || s > 0);
        }
    return block;
}

bool tensor_is_symmetric(const tensor *form, unsigned watched)
{
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    for (int row = 0; row < form->problem->row_count; row++)
        for (int column = 0; column < row; column++) {
            const lanes *entry = entry_at(form, row, column), *mirror = entry_at(form, column, row);
            if (!entry != !mirror ||
                (entry && !kernels->agree(entry, mirror, form->size / LANES, watched)))
                return false;
        }
    return true;
}
