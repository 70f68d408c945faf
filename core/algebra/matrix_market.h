/* Matrix Market files. Numbers are written so that they read back to the same bits. */
#ifndef CORE_ALGEBRA_MATRIX_MARKET_H
#define CORE_ALGEBRA_MATRIX_MARKET_H

#include "core/algebra/sparse.h"

/* Reads a matrix in coordinate or array format; with real, integer or pattern entries; general,
 * symmetric or skew-symmetric. Repeated entries are summed. Any other file is bad input. */
strata_status matrix_market_read(pool *memory, const char *path, sparse **matrix);

/* The same for a matrix of one column, or one row, which must have `size` entries. */
strata_status matrix_market_read_vector(pool *memory, const char *path, count_t size, double **x);

/* Writes a general matrix in coordinate format, and a vector as an array of one column. */
strata_status matrix_market_write(const char *path, const sparse *matrix);
strata_status matrix_market_write_vector(const char *path, count_t size, const double *x);

#endif
