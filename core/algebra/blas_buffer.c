#include "core/algebra/blas_buffer.h"

#include <lapacke.h>
#include <sys/mman.h>

enum { ROOM_BYTES = 132 << 20 };

strata_status blas_claim_buffer(void)
{
    static _Thread_local bool is_claimed;
    if (is_claimed)
        return STRATA_OK;
    /* Not from a pool, which under the sanitizer would write all of it. */
    void *room = mmap(NULL, ROOM_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory: could not get %.3g MB for OpenBLAS",
                    1e-6 * ROOM_BYTES);
    munmap(room, ROOM_BYTES);
    LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 1, (double[]){1}, 1);
    is_claimed = true;
    return STRATA_OK;
}
