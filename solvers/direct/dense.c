/* Dense factorizations by LAPACK. The singular value decomposition A = U S V^T tells the rank. If
 * that is full, elimination takes over, since it is accurate in small unknowns as well as in large
 * ones. Otherwise x = V inv(S) U^T b, over the singular values that are not round-off. The factors
 * are kept apart: multiplied out, they would leave a residual of eps cond(A). */
#include "solvers/direct/factor.h"

#include "core/algebra/blas_buffer.h"

#include <lapacke.h>

static const double NEGLIGIBLE = 2e-14; /* relative to the largest singular value */

typedef struct decomposition {
    count_t size, rank;
    double *left, *right; /* one singular vector after the other */
    double *singular;
} decomposition;

static void apply_pseudo_inverse(void *data, const double *b, double *x)
{
    const decomposition *self = data;
    const count_t size = self->size;
    for (count_t i = 0; i < size; i++)
        x[i] = 0;
    for (count_t k = 0; k < self->rank; k++) {
        double share = 0;
        for (count_t i = 0; i < size; i++)
            share += self->left[k * size + i] * b[i];
        share /= self->singular[k];
        for (count_t i = 0; i < size; i++)
            x[i] += share * self->right[k * size + i];
    }
}

typedef struct elimination {
    count_t size;
    double *factors; /* L below the diagonal and U from it up, by columns */
    lapack_int *swap;
} elimination;

static void substitute(void *data, const double *b, double *x)
{
    const elimination *self = data;
    const count_t size = self->size;
    for (count_t i = 0; i < size; i++)
        x[i] = b[i];
    for (count_t i = 0; i < size; i++) {
        const double displaced = x[i];
        x[i] = x[self->swap[i] - 1];
        x[self->swap[i] - 1] = displaced;
    }
    for (count_t j = 0; j < size; j++)
        for (count_t i = j + 1; i < size; i++)
            x[i] -= self->factors[j * size + i] * x[j];
    for (count_t j = size - 1; j >= 0; j--) {
        x[j] /= self->factors[j * size + j];
        for (count_t i = 0; i < j; i++)
            x[i] -= self->factors[j * size + i] * x[j];
    }
}

/* All entries, by columns. */
static strata_status spread_out(pool *memory, const sparse *matrix, double **dense)
{
    const count_t size = matrix->rows;
    ALLOCATE(memory, *dense, size * size);
    for (count_t i = 0; i < size; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            (*dense)[matrix->column[k] * size + i] = matrix->value[k];
    return STRATA_OK;
}

/* Leaves `created` as it is if a pivot is zero after all. */
static strata_status eliminate(pool *memory, const sparse *matrix, factor *created)
{
    const lapack_int n = (lapack_int)matrix->rows;
    elimination *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->swap, n);
    TRY(spread_out(memory, matrix, &self->factors));
    self->size = n;
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, self->factors, n, self->swap) == 0)
        *created = (factor){substitute, self};
    return STRATA_OK;
}

static strata_status decompose(const sparse *matrix, decomposition *self)
{
    SCRATCH_POOL(scratch);
    const lapack_int n = (lapack_int)self->size, work_size = 5 * n * n + 200 * n;
    double *dense, *right_transposed, *work;
    lapack_int *index_work;
    TRY(spread_out(scratch, matrix, &dense));
    ALLOCATE(scratch, right_transposed, n * n);
    ALLOCATE(scratch, work, work_size);
    ALLOCATE(scratch, index_work, 8 * n);
    if (LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', n, n, dense, n, self->singular, self->left, n,
                            right_transposed, n, work, work_size, index_work) != 0)
        return FAIL(STRATA_NOT_CONVERGED, "the singular value decomposition did not converge");
    for (count_t k = 0; k < n; k++)
        for (count_t i = 0; i < n; i++)
            self->right[k * n + i] = right_transposed[i * n + k];
    while (self->rank < n && self->singular[self->rank] > NEGLIGIBLE * self->singular[0])
        self->rank++;
    return STRATA_OK;
}

strata_status factor_dense(pool *memory, const sparse *matrix, factor *created)
{
    SCRATCH_POOL(scratch);
    TRY(blas_open(scratch));
    const count_t size = matrix->rows;
    decomposition *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->left, size * size);
    ALLOCATE(memory, self->right, size * size);
    ALLOCATE(memory, self->singular, size);
    self->size = size;
    *created = (factor){apply_pseudo_inverse, self};
    if (size == 0)
        return STRATA_OK;
    TRY(decompose(matrix, self));
    return self->rank == size ? eliminate(memory, matrix, created) : STRATA_OK;
}
