#include "solvers/analysis/lapack.h"

#include <cblas.h>

/* OpenBLAS never gives up on a buffer that it cannot map. */
enum { BLAS_BUFFER = 130 << 20 };

static void restore_threads(void *count)
{
    openblas_set_num_threads(*(int *)count);
}

strata_status lapack_open(pool *memory)
{
    char *buffer;
    int *threads;
    ALLOCATE(memory, threads, 1);
    ALLOCATE(memory, buffer, BLAS_BUFFER);
    pool_free(memory, buffer);
    *threads = openblas_get_num_threads();
    openblas_set_num_threads(1);
    double one = 1;
    TRY(pool_defer(memory, restore_threads, threads));
    return lapack_status("dpotrf", LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', 1, &one, 1));
}

strata_status lapack_status(const char *routine, lapack_int info)
{
    if (info == 0)
        return STRATA_OK;
    return FAIL(STRATA_NOT_CONVERGED, "LAPACK's %s failed with code %d", routine, (int)info);
}
