#include "solvers/relaxation/downwind.h"

#include "solvers/relaxation/heap.h"

static float dependence(const sparse *matrix, const double *inverse_diagonal, const bool *is_placed,
                        column_t i)
{
    double sum = 0;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const double share = matrix->value[k] * inverse_diagonal[i];
        sum += share < 0 && !is_placed[matrix->column[k]] ? share * share : 0;
    }
    return (float)MIN(sum, 1e30);
}

strata_status downwind_order(const sparse *matrix, const double *inverse_diagonal, column_t *order)
{
    SCRATCH_POOL(scratch);
    bool *is_placed;
    heap waiting;
    ALLOCATE(scratch, is_placed, matrix->rows);
    TRY(heap_create(scratch, matrix->rows, &waiting));
    for (column_t i = 0; i < matrix->rows; i++)
        heap_put(&waiting, i, dependence(matrix, inverse_diagonal, is_placed, i));
    while (waiting.count > 0) {
        const column_t i = *order++ = heap_take(&waiting);
        is_placed[i] = true;
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const column_t j = matrix->column[k];
            if (!is_placed[j])
                heap_put(&waiting, j, dependence(matrix, inverse_diagonal, is_placed, j));
        }
    }
    return STRATA_OK;
}
