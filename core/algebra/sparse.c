#include "core/algebra/sparse.h"

#include "core/base/parallel.h"

strata_status sparse_create(pool *memory, count_t rows, count_t columns, count_t entries,
                            sparse **created)
{
    if (rows > COLUMN_MAX || columns > COLUMN_MAX)
        return REFUSE(NOWHERE, "an assembled matrix can have %d rows and columns, not %lld",
                      COLUMN_MAX, (long long)MAX(rows, columns));
    sparse *matrix;
    ALLOCATE(memory, matrix, 1);
    *matrix = (sparse){rows, columns};
    ALLOCATE(memory, matrix->start, rows + 1);
    ALLOCATE(memory, matrix->column, entries);
    ALLOCATE(memory, matrix->value, entries);
    *created = matrix;
    return STRATA_OK;
}

void sparse_free(pool *memory, sparse *matrix)
{
    if (!matrix)
        return;
    pool_free(memory, matrix->start);
    pool_free(memory, matrix->column);
    pool_free(memory, matrix->value);
    pool_free(memory, matrix);
}

/* Where a column stands in a rising list, or -1. */
static count_t find_column(const column_t *list, count_t begin, count_t end, count_t column)
{
    while (begin < end) {
        const count_t middle = begin + (end - begin) / 2;
        if (list[middle] == column)
            return middle;
        if (list[middle] < column)
            begin = middle + 1;
        else
            end = middle;
    }
    return -1;
}

double sparse_entry(const sparse *matrix, count_t row, count_t column)
{
    const count_t k =
        find_column(matrix->column, matrix->start[row], matrix->start[row + 1], column);
    return k < 0 ? 0 : matrix->value[k];
}

typedef struct application {
    sparse matrix;
    const double *x;
    double *y;
    bool adds;
} application;

static void apply_rows(void *context, count_t begin, count_t end)
{
    const application job = *(const application *)context;
    for (count_t i = begin; i < end; i++)
        job.y[i] = (job.adds ? job.y[i] : 0) + sparse_row_dot(&job.matrix, i, job.x);
}

void sparse_apply(const sparse *matrix, const double *x, double *y)
{
    parallel_for(matrix->rows, apply_rows, &(application){*matrix, x, y, false});
}

void sparse_apply_add(const sparse *matrix, const double *x, double *y)
{
    parallel_for(matrix->rows, apply_rows, &(application){*matrix, x, y, true});
}

/* A counting sort by column. Each band of rows counts, and then places, its own entries. */
typedef struct transposition {
    const sparse *matrix;
    sparse *transposed;
    count_t bands;
    column_t *tally; /* for each band and column: its entries, then where in the row they go */
} transposition;

static count_t band_start(const transposition *job, count_t band)
{
    return job->matrix->rows * band / job->bands;
}

static strata_status count_band(void *context, count_t band, int thread)
{
    (void)thread;
    const transposition *job = context;
    const sparse *matrix = job->matrix;
    column_t *tally = job->tally + band * matrix->columns;
    const count_t end = matrix->start[band_start(job, band + 1)];
    for (count_t k = matrix->start[band_start(job, band)]; k < end; k++)
        tally[matrix->column[k]]++;
    return STRATA_OK;
}

static strata_status place_band(void *context, count_t band, int thread)
{
    (void)thread;
    const transposition *job = context;
    const sparse matrix = *job->matrix, transposed = *job->transposed;
    column_t *tally = job->tally + band * matrix.columns;
    const count_t end = band_start(job, band + 1);
    for (count_t i = band_start(job, band); i < end; i++)
        for (count_t k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
            const count_t at = transposed.start[matrix.column[k]] + tally[matrix.column[k]]++;
            transposed.column[at] = (column_t)i;
            transposed.value[at] = matrix.value[k];
        }
    return STRATA_OK;
}

strata_status sparse_transpose(pool *memory, const sparse *matrix, sparse **transposed)
{
    SCRATCH_POOL(scratch);
    const count_t columns = matrix->columns, entries = matrix->start[matrix->rows];
    TRY(sparse_create(memory, columns, matrix->rows, entries, transposed));
    const count_t worthwhile = 1 + entries / MAX(columns, 1 << 16);
    transposition job = {matrix, *transposed, MIN(parallel_threads(), worthwhile)};
    ALLOCATE(scratch, job.tally, job.bands * columns);

    TRY(parallel_run(job.bands, count_band, &job));
    for (count_t j = 0; j < columns; j++) {
        column_t length = 0;
        for (count_t band = 0; band < job.bands; band++) {
            const column_t share = job.tally[band * columns + j];
            job.tally[band * columns + j] = length;
            length += share;
        }
        job.transposed->start[j + 1] = job.transposed->start[j] + length;
    }
    return parallel_run(job.bands, place_band, &job);
}

typedef struct extraction {
    const sparse *matrix;
    const column_t *row, *column;
    count_t columns;
    column_t *number; /* from 1, of each column that is kept; NULL if a search is cheaper */
} extraction;

static void extract_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const extraction *job = context;
    const sparse *matrix = job->matrix;
    for (count_t k = matrix->start[job->row[index]]; k < matrix->start[job->row[index] + 1]; k++) {
        const column_t j = matrix->column[k];
        const count_t at =
            job->number ? job->number[j] - 1 : find_column(job->column, 0, job->columns, j);
        if (at >= 0)
            sparse_row_add(row, at, matrix->value[k]);
    }
}

strata_status sparse_extract(pool *memory, const sparse *matrix, count_t rows, const column_t *row,
                             count_t columns, const column_t *column, sparse **part)
{
    SCRATCH_POOL(scratch);
    extraction job = {matrix, row, column, columns};
    if (rows > matrix->columns / 256) {
        ALLOCATE(scratch, job.number, matrix->columns);
        for (count_t j = 0; j < columns; j++)
            job.number[column[j]] = (column_t)(j + 1);
    }
    return sparse_build(memory, rows, columns, extract_row, &job, part);
}
