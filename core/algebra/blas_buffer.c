#include "core/algebra/blas_buffer.h"

#include "core/base/pool.h"

#include <lapacke.h>

strata_status blas_claim_buffer(void)
{
    static _Thread_local bool is_claimed;
    if (is_claimed)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    char *room;
    ALLOCATE(scratch, room, 130 << 20);
    pool_free(scratch, room);
    LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 1, (double[]){1}, 1);
    is_claimed = true;
    return STRATA_OK;
}
