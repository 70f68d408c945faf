/* P A Q = L U with threshold pivoting, by UMFPACK (Davis, ACM Trans. Math. Softw. 30, 2004). It
 * takes columns, so it is given the rows, factors the transpose, and solves with the transpose of
 * that. */
#include "solvers/direct/factor.h"

#include "core/algebra/blas_buffer.h"
#include "core/base/metis_call.h"

#include <umfpack.h>

/* CHOLMOD, which orders for UMFPACK, tries METIS only if minimum degree leaves 500 operations for
 * each entry of the factor. That takes a column of about as many entries. */
enum { FEWEST_FOR_METIS = 400 };

typedef struct lu {
    void *symbolic, *numeric;
    double control[UMFPACK_CONTROL];
    SuiteSparse_long *index_work;
    double *work;
} lu;

static void solve(void *data, const double *b, double *x)
{
    const lu *self = data;
    umfpack_dl_wsolve(UMFPACK_At, NULL, NULL, NULL, x, b, self->numeric, self->control, NULL,
                      self->index_work, self->work);
}

static void release(void *data)
{
    lu *self = data;
    umfpack_dl_free_symbolic(&self->symbolic);
    umfpack_dl_free_numeric(&self->numeric);
}

static strata_status check(SuiteSparse_long status, count_t size)
{
    if (status >= UMFPACK_OK)
        return STRATA_OK;
    if (status == UMFPACK_ERROR_out_of_memory || status == UMFPACK_ERROR_ordering_failed)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory in the LU factorization of %lld unknowns",
                    (long long)size);
    return FAIL(STRATA_SYSTEM_ERROR, "UMFPACK failed with status %ld on %lld unknowns",
                (long)status, (long long)size);
}

/* With pivots on the diagonal the fill is known, and the fronts take as much again. Otherwise
 * there is only a bound, which is often ten times too high. */
static double expected_bytes(const double *info)
{
    if (info[UMFPACK_STRATEGY_USED] == UMFPACK_STRATEGY_SYMMETRIC)
        return 2 * info[UMFPACK_SYMMETRIC_LUNZ] * sizeof(double);
    return 0.1 * info[UMFPACK_PEAK_MEMORY_ESTIMATE] * info[UMFPACK_SIZE_OF_UNIT];
}

typedef struct analysis {
    lu *self;
    count_t size;
    const SuiteSparse_long *start, *column;
    const double *value;
    double *info;
    SuiteSparse_long status;
} analysis;

static void analyze(void *context)
{
    analysis *job = context;
    job->status = umfpack_dl_symbolic(job->size, job->size, job->start, job->column, job->value,
                                      &job->self->symbolic, job->self->control, job->info);
}

static void copy_nonzeros(const sparse *matrix, SuiteSparse_long *start, SuiteSparse_long *column,
                          double *value)
{
    SuiteSparse_long entries = 0;
    for (count_t i = 0; i < matrix->rows; i++) {
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            if (matrix->value[k] != 0) {
                column[entries] = matrix->column[k];
                value[entries++] = matrix->value[k];
            }
        start[i + 1] = entries;
    }
}

strata_status factor_pivoted(pool *memory, const sparse *matrix, matrix_kind kind, factor *created)
{
    SCRATCH_POOL(scratch);
    const count_t size = matrix->rows;
    SuiteSparse_long *start, *column;
    double *value;
    ALLOCATE(scratch, start, size + 1);
    ALLOCATE(scratch, column, matrix->start[size]);
    ALLOCATE(scratch, value, matrix->start[size]);
    copy_nonzeros(matrix, start, column, value);
    TRY(blas_open(scratch));

    lu *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->index_work, size);
    ALLOCATE(memory, self->work, size);
    TRY(pool_defer(memory, release, self));
    umfpack_dl_defaults(self->control);
    self->control[UMFPACK_IRSTEP] = 0; /* adaptive refinement is no linear map */
    self->control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    self->control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;
    if (kind != MATRIX_GENERAL)
        self->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;

    double info[UMFPACK_INFO];
    analysis job = {self, size, start, column, value, info};
    if (size >= FEWEST_FOR_METIS)
        TRY(metis_call(analyze, &job));
    else
        analyze(&job);
    TRY(check(job.status, size));
    TRY(factor_check_room(size, expected_bytes(info)));
    const SuiteSparse_long status = umfpack_dl_numeric(start, column, value, self->symbolic,
                                                       &self->numeric, self->control, info);
    umfpack_dl_free_symbolic(&self->symbolic);
    TRY(check(status, size));
    *created = (factor){status == UMFPACK_WARNING_singular_matrix ? NULL : solve, self};
    return STRATA_OK;
}
