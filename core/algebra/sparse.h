/* Sparse matrices in compressed rows. */
#ifndef CORE_ALGEBRA_SPARSE_H
#define CORE_ALGEBRA_SPARSE_H

#include "core/base/pool.h"

/* Row i has the entries start[i] to start[i + 1] - 1, with distinct columns in rising order. */
typedef struct sparse {
    count_t rows, columns;
    count_t *start;
    column_t *column;
    double *value;
} sparse;

/* One row in the making. */
typedef struct sparse_row sparse_row;

/* Adds to the row's entry in that column. Repeated columns are summed in the order of the calls. */
void sparse_row_add(sparse_row *row, count_t column, double value);

/* Builds a matrix on all threads from a function that gives any one row, and may be asked for a row
 * more than once. Sizes past COLUMN_MAX are refused. */
typedef void sparse_row_source(void *context, count_t index, sparse_row *row, int thread);
strata_status sparse_build(pool *memory, count_t rows, count_t columns, sparse_row_source *source,
                           void *context, sparse **built);

/* y = A x */
void sparse_apply(const sparse *matrix, const double *x, double *y);

strata_status sparse_transpose(pool *memory, const sparse *matrix, sparse **transposed);
strata_status sparse_multiply(pool *memory, const sparse *left, const sparse *right,
                              sparse **product);

/* The given rows and columns, each list in rising order. */
strata_status sparse_extract(pool *memory, const sparse *matrix, count_t rows, const column_t *row,
                             count_t columns, const column_t *column, sparse **part);

#endif
