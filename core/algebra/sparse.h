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

/* The same for several entries, whose columns are `first` further on. */
void sparse_row_add_entries(sparse_row *row, int count, count_t first, const column_t *columns,
                            const double *values);

/* Adds `factor` times a row of another matrix. */
void sparse_row_add_row(sparse_row *row, double factor, const sparse *matrix, count_t index);

/* The entries so far, in the order in which their columns first came. The caller may change the
 * values. */
typedef struct sparse_entries {
    count_t count;
    const column_t *column;
    double *value;
} sparse_entries;
sparse_entries sparse_row_entries(sparse_row *row);

/* Takes out the entries that are zero. */
void sparse_row_drop_zeros(sparse_row *row);

/* Takes out those whose columns are marked. */
void sparse_row_drop_columns(sparse_row *row, const bool *is_dropped);

/* Builds a matrix on all threads from a function that gives any one row, and may be asked for a row
 * more than once. Sizes past COLUMN_MAX are refused. */
typedef void sparse_row_source(void *context, count_t index, sparse_row *row, int thread);
strata_status sparse_build(pool *memory, count_t rows, count_t columns, sparse_row_source *source,
                           void *context, sparse **built);

/* A matrix that is not stored: the function that gives its rows. */
typedef struct sparse_rows {
    sparse_row_source *source;
    void *context;
} sparse_rows;

/* Calls `visit` once for each index below `count`, on all threads, with an empty row to work in. */
typedef strata_status sparse_row_visitor(void *context, count_t index, sparse_row *row, int thread);
strata_status sparse_visit(count_t count, count_t columns, sparse_row_visitor *visit,
                           void *context);

/* A copy of compressed rows whose columns may be repeated and in any order. */
strata_status sparse_from_rows(pool *memory, count_t rows, count_t columns, const count_t *start,
                               const column_t *column, const double *value, sparse **built);

/* A matrix with room for that many entries, and all arrays zero, for the caller to fill. */
strata_status sparse_create(pool *memory, count_t rows, count_t columns, count_t entries,
                            sparse **created);

/* Frees early a matrix that a function of this header made in that pool. Accepts NULL. */
void sparse_free(pool *memory, sparse *matrix);

/* The entry a_ij, or zero if it is not stored. */
double sparse_entry(const sparse *matrix, count_t row, count_t column);

static inline double sparse_row_sum(const sparse *matrix, count_t row)
{
    double sum = 0;
    for (count_t k = matrix->start[row]; k < matrix->start[row + 1]; k++)
        sum += matrix->value[k];
    return sum;
}

/* Row i of A times x. Two partial sums halve the chain of dependent additions. */
static inline double sparse_row_dot(const sparse *matrix, count_t row, const double *x)
{
    const count_t end = matrix->start[row + 1];
    double even = 0, odd = 0;
    count_t k = matrix->start[row];
    for (; k + 1 < end; k += 2) {
        even += matrix->value[k] * x[matrix->column[k]];
        odd += matrix->value[k + 1] * x[matrix->column[k + 1]];
    }
    if (k < end)
        even += matrix->value[k] * x[matrix->column[k]];
    return even + odd;
}

/* y = A x, and y += A x. */
void sparse_apply(const sparse *matrix, const double *x, double *y);
void sparse_apply_add(const sparse *matrix, const double *x, double *y);

strata_status sparse_transpose(pool *memory, const sparse *matrix, sparse **transposed);
strata_status sparse_multiply(pool *memory, const sparse *left, const sparse *right,
                              sparse **product);

/* The given rows and columns, each list in rising order. */
strata_status sparse_extract(pool *memory, const sparse *matrix, count_t rows, const column_t *row,
                             count_t columns, const column_t *column, sparse **part);

#endif
