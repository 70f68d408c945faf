#include "solvers/analysis/lapack.h"

#include "core/algebra/blas_buffer.h"

#include <cblas.h>

static void restore_threads(void *count)
{
    openblas_set_num_threads(*(int *)count);
}

strata_status lapack_open(pool *memory)
{
    TRY(blas_claim_buffer());
    int *threads;
    ALLOCATE(memory, threads, 1);
    *threads = openblas_get_num_threads();
    openblas_set_num_threads(1);
    return pool_defer(memory, restore_threads, threads);
}

strata_status lapack_status(const char *routine, lapack_int info)
{
    if (info == 0)
        return STRATA_OK;
    return FAIL(STRATA_NOT_CONVERGED, "LAPACK's %s failed with code %d", routine, (int)info);
}
