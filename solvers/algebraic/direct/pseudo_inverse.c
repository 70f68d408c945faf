/* A = U S V^T by LAPACK, and x = V inv(S) U^T b over the singular values that are not round-off.
 * The factors are kept apart: multiplied out, they would leave a residual of eps cond(A). */
#include "solvers/algebraic/direct/factor.h"

#include <lapacke.h>

static const double NEGLIGIBLE = 2e-14; /* relative to the largest singular value */

typedef struct decomposition {
    count_t size, rank;
    double *left, *right; /* one singular vector after the other */
    double *singular;
} decomposition;

static void solve(void *data, const double *b, double *x)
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

/* Overwrites `dense`, which is by columns. */
static strata_status decompose(decomposition *self, double *dense)
{
    SCRATCH_POOL(scratch);
    const lapack_int n = (lapack_int)self->size, work_size = 5 * n * n + 200 * n;
    double *right_transposed, *work;
    lapack_int *index_work;
    ALLOCATE(scratch, right_transposed, n * n);
    ALLOCATE(scratch, work, work_size);
    ALLOCATE(scratch, index_work, 8 * n);
    if (LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', n, n, dense, n, self->singular, self->left, n,
                            right_transposed, n, work, work_size, index_work) != 0)
        return FAIL(STRATA_NOT_CONVERGED, "the singular value decomposition did not converge");
    for (count_t k = 0; k < n; k++)
        for (count_t i = 0; i < n; i++)
            self->right[k * n + i] = right_transposed[i * n + k];
    return STRATA_OK;
}

strata_status factor_pseudo_inverse(pool *memory, const sparse *matrix, factor *created)
{
    SCRATCH_POOL(scratch);
    const count_t size = matrix->rows;
    decomposition *self;
    double *dense;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->left, size * size);
    ALLOCATE(memory, self->right, size * size);
    ALLOCATE(memory, self->singular, size);
    ALLOCATE(scratch, dense, size * size);
    self->size = size;
    for (count_t i = 0; i < size; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            dense[matrix->column[k] * size + i] = matrix->value[k];
    if (size > 0)
        TRY(decompose(self, dense));
    while (self->rank < size && self->singular[self->rank] > NEGLIGIBLE * self->singular[0])
        self->rank++;
    *created = (factor){solve, self};
    return STRATA_OK;
}
