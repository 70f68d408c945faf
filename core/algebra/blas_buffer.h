/* OpenBLAS maps a buffer of 128 MB on first use, and under a limit on address space that forbids
 * it, tries for ever. So whoever calls LAPACK on more than a few numbers first has the room tested
 * and the buffer taken. */
#ifndef CORE_ALGEBRA_BLAS_BUFFER_H
#define CORE_ALGEBRA_BLAS_BUFFER_H

#include "core/base/status.h"

strata_status blas_claim_buffer(void);

#endif
