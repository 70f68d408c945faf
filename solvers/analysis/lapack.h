/* What the analyses need around their calls of LAPACK. */
#ifndef SOLVERS_ANALYSIS_LAPACK_H
#define SOLVERS_ANALYSIS_LAPACK_H

#include "core/base/pool.h"

#include <lapacke.h>

/* Makes LAPACK safe to call until the pool is released: it has room for its buffer, and one thread,
 * so that its results have the same bits on any machine's count of cores. */
strata_status lapack_open(pool *memory);

/* The status for a routine's `info`, where any but 0 is a failure. */
strata_status lapack_status(const char *routine, lapack_int info);

#endif
