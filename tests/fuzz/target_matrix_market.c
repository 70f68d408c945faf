/* A Matrix Market file. A matrix that is accepted has sound rows and finite entries, and one of a
 * single column reads as the same vector. */
#include "core/algebra/matrix_market.h"
#include "tests/fuzz/targets.h"

#include <math.h>

static void check_rows(const sparse *matrix)
{
    for (count_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            assert_that(matrix->column[k] > (k > matrix->start[i] ? matrix->column[k - 1] : -1));
            assert_that(matrix->column[k] < matrix->columns && isfinite(matrix->value[k]));
        }
}

strata_status fuzz_matrix_market(pool *memory, const fuzz_input *input)
{
    sparse *matrix;
    TRY(matrix_market_read(memory, input->path, &matrix));
    check_rows(matrix);
    if (matrix->columns != 1)
        return STRATA_OK;
    double *x;
    TRY(matrix_market_read_vector(memory, input->path, matrix->rows, &x));
    for (count_t i = 0; i < matrix->rows; i++)
        assert_that(x[i] == sparse_entry(matrix, i, 0));
    return STRATA_OK;
}
