/* Building a matrix row by row, in one pass.
 *
 * Rows are made in chunks, a wave of chunks at a time, in buffers that stay in the cache; then the
 * wave is copied to the end of the matrix. A sample of the rows sizes the matrix beforehand. The
 * estimate is generous, since pages that are never written take no memory. */
#include "core/algebra/sparse.h"

#include "core/base/parallel.h"
#include "core/base/random.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK_ROWS = 512, CHUNKS_PER_THREAD = 16, SAMPLED_ROWS = 512, LONGEST_RANKED_ROW = 192 };

/* The entries stand at 1 to `count`, and all other values are zero. Aligned so that the rows of
 * two threads share no cache line. */
struct sparse_row {
    _Alignas(64) column_t count;
    column_t *slot; /* for each column, where its entry stands, or 0 */
    column_t *column;
    double *value;
};

typedef struct chunk {
    _Alignas(64) pool *memory;
    count_t entries, offset; /* the offset is in the matrix */
    column_t *column;
    double *value;
    count_t column_capacity, value_capacity;
} chunk;

typedef struct builder {
    sparse_row_source *source;
    void *context;
    sparse *matrix;
    count_t column_capacity, value_capacity;
    sparse_row *rows; /* one a thread */
    chunk *wave;
    count_t wave_length, first_chunk;
} builder;

/* Whether a column is new is unpredictable, so this has no branch. Returns the new count. */
static inline column_t accumulate(const sparse_row *row, column_t count, column_t column,
                                  double value)
{
    const column_t known = row->slot[column], is_new = known == 0;
    count += is_new;
    const column_t at = known | (count & -is_new);
    row->slot[column] = at;
    row->column[at] = column;
    row->value[at] += value;
    return count;
}

void sparse_row_add(sparse_row *row, count_t column, double value)
{
    row->count = accumulate(row, row->count, (column_t)column, value);
}

void sparse_row_add_entries(sparse_row *row, int count, count_t first, const column_t *columns,
                            const double *values)
{
    column_t filled = row->count;
    for (int k = 0; k < count; k++)
        filled = accumulate(row, filled, (column_t)(first + columns[k]), values[k]);
    row->count = filled;
}

void sparse_row_add_row(sparse_row *row, double factor, const sparse *matrix, count_t index)
{
    column_t count = row->count;
    for (count_t k = matrix->start[index]; k < matrix->start[index + 1]; k++)
        count = accumulate(row, count, matrix->column[k], factor * matrix->value[k]);
    row->count = count;
}

sparse_entries sparse_row_entries(sparse_row *row)
{
    return (sparse_entries){row->count, row->column + 1, row->value + 1};
}

static void drop_entries(sparse_row *row, const bool *is_dropped)
{
    column_t kept = 0;
    for (count_t k = 1; k <= row->count; k++) {
        const column_t column = row->column[k];
        const double value = row->value[k];
        row->slot[column] = 0;
        row->value[k] = 0;
        if (is_dropped ? !is_dropped[column] : value != 0)
            kept = accumulate(row, kept, column, value);
    }
    row->count = kept;
}

void sparse_row_drop_zeros(sparse_row *row)
{
    drop_entries(row, NULL);
}

void sparse_row_drop_columns(sparse_row *row, const bool *is_dropped)
{
    drop_entries(row, is_dropped);
}

static void clear_row(sparse_row *row)
{
    const count_t count = row->count;
    for (count_t k = 1; k <= count; k++) {
        row->slot[row->column[k]] = 0;
        row->value[k] = 0;
    }
    row->count = 0;
}

static int compare_columns(const void *left, const void *right)
{
    return *(const column_t *)left - *(const column_t *)right;
}

/* A short row is sorted by counting the smaller columns of each entry: that is quadratic, but it
 * vectorizes and has no branches to mispredict. */
static void write_sorted(const sparse_row *row, column_t *column, double *value)
{
    const column_t count = row->count, *given = row->column + 1;
    if (count > LONGEST_RANKED_ROW) {
        memcpy(column, given, (size_t)count * sizeof *column);
        qsort(column, (size_t)count, sizeof *column, compare_columns);
        for (column_t k = 0; k < count; k++)
            value[k] = row->value[row->slot[column[k]]];
        return;
    }
    enum { GROUP = 8 };
    for (column_t first = 0; first < count; first += GROUP) {
        column_t rank[GROUP] = {0};
        for (column_t other = 0; other < count; other++) {
#pragma omp simd
            for (int k = 0; k < GROUP; k++)
                rank[k] += given[other] < given[first + k];
        }
        for (int k = 0; k < MIN(GROUP, count - first); k++) {
            column[rank[k]] = given[first + k];
            value[rank[k]] = row->value[1 + first + k];
        }
    }
}

/* Leaves in `start` the ends of the rows, counted from the start of the chunk. */
static strata_status make_chunk(void *context, count_t task, int thread)
{
    const builder *job = context;
    chunk *piece = &job->wave[task];
    sparse_row *row = &job->rows[thread];
    const count_t first = (job->first_chunk + task) * CHUNK_ROWS;
    piece->entries = 0;
    for (count_t i = first; i < MIN(first + CHUNK_ROWS, job->matrix->rows); i++) {
        job->source(job->context, i, row, thread);
        const count_t end = piece->entries + row->count;
        if (end >= piece->value_capacity) {
            const count_t needed = MAX(end + 1, 2 * CHUNK_ROWS);
            RESERVE(piece->memory, piece->column, piece->column_capacity, needed);
            RESERVE(piece->memory, piece->value, piece->value_capacity, needed);
        }
        write_sorted(row, piece->column + piece->entries, piece->value + piece->entries);
        clear_row(row);
        job->matrix->start[i + 1] = piece->entries = end;
    }
    return STRATA_OK;
}

static strata_status store_chunk(void *context, count_t task, int thread)
{
    (void)thread;
    const builder *job = context;
    const chunk *piece = &job->wave[task];
    const sparse *matrix = job->matrix;
    const count_t first = (job->first_chunk + task) * CHUNK_ROWS;
    const size_t entries = (size_t)piece->entries;
    memcpy(matrix->column + piece->offset, piece->column, entries * sizeof *piece->column);
    memcpy(matrix->value + piece->offset, piece->value, entries * sizeof *piece->value);
    for (count_t i = first; i < MIN(first + CHUNK_ROWS, matrix->rows); i++)
        matrix->start[i + 1] += piece->offset;
    return STRATA_OK;
}

static count_t estimate_entries(const builder *job)
{
    const double rows = (double)job->matrix->rows;
    count_t sampled = 0;
    for (uint64_t k = 0; k < SAMPLED_ROWS; k++) {
        job->source(job->context, (count_t)(rows * random_at(k)), job->rows, 0);
        sampled += job->rows->count;
        clear_row(job->rows);
    }
    return (count_t)(1.25 * rows * (double)sampled / SAMPLED_ROWS);
}

/* One for each thread that so many chunks can use. */
static strata_status create_rows(pool *scratch, count_t chunks, count_t columns, sparse_row **rows)
{
    const count_t padding = 16; /* write_sorted reads in groups */
    const int threads = chunks > 1 ? parallel_threads() : 1;
    ALLOCATE(scratch, *rows, threads);
    for (sparse_row *row = *rows; row < *rows + threads; row++) {
        ALLOCATE(scratch, row->slot, columns);
        ALLOCATE(scratch, row->column, columns + padding);
        ALLOCATE(scratch, row->value, columns + padding);
    }
    return STRATA_OK;
}

static strata_status create_work_space(pool *scratch, builder *job)
{
    TRY(create_rows(scratch, job->wave_length, job->matrix->columns, &job->rows));
    ALLOCATE(scratch, job->wave, job->wave_length);
    for (count_t k = 0; k < job->wave_length; k++)
        TRY(pool_create(scratch, &job->wave[k].memory));
    return STRATA_OK;
}

strata_status sparse_build(pool *memory, count_t rows, count_t columns, sparse_row_source *source,
                           void *context, sparse **built)
{
    SCRATCH_POOL(scratch);
    TRY(sparse_create(memory, rows, columns, 0, built));
    const count_t chunks = (rows + CHUNK_ROWS - 1) / CHUNK_ROWS;
    builder job = {source, context, *built,
                   .wave_length = MIN(chunks, CHUNKS_PER_THREAD * parallel_threads())};
    TRY(create_work_space(scratch, &job));

    const count_t estimate = chunks > job.wave_length ? estimate_entries(&job) : 0;
    for (count_t entries = 0; job.first_chunk < chunks; job.first_chunk += job.wave_length) {
        const count_t count = MIN(job.wave_length, chunks - job.first_chunk);
        TRY(parallel_run(count, make_chunk, &job));
        for (count_t k = 0; k < count; k++) {
            job.wave[k].offset = entries;
            entries += job.wave[k].entries;
        }
        RESERVE(memory, job.matrix->column, job.column_capacity, MAX(entries, estimate));
        RESERVE(memory, job.matrix->value, job.value_capacity, MAX(entries, estimate));
        TRY(parallel_run(count, store_chunk, &job));
    }
    return STRATA_OK;
}

typedef struct tour {
    count_t count;
    sparse_row_visitor *visit;
    void *context;
    sparse_row *rows; /* one a thread */
} tour;

static strata_status visit_chunk(void *context, count_t task, int thread)
{
    const tour *job = context;
    for (count_t i = task * CHUNK_ROWS; i < MIN((task + 1) * CHUNK_ROWS, job->count); i++) {
        TRY(job->visit(job->context, i, &job->rows[thread], thread));
        clear_row(&job->rows[thread]);
    }
    return STRATA_OK;
}

strata_status sparse_visit(count_t count, count_t columns, sparse_row_visitor *visit, void *context)
{
    SCRATCH_POOL(scratch);
    if (columns > COLUMN_MAX)
        return REFUSE(NOWHERE, "the rows of a matrix can have at most %lld columns on one rank",
                      (long long)COLUMN_MAX);
    const count_t chunks = (count + CHUNK_ROWS - 1) / CHUNK_ROWS;
    tour job = {count, visit, context};
    TRY(create_rows(scratch, chunks, columns, &job.rows));
    return parallel_run(chunks, visit_chunk, &job);
}

typedef struct loose_rows {
    const count_t *start;
    const column_t *column;
    const double *value;
} loose_rows;

static void loose_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const loose_rows *given = context;
    for (count_t k = given->start[index]; k < given->start[index + 1]; k++)
        sparse_row_add(row, given->column[k], given->value[k]);
}

strata_status sparse_from_rows(pool *memory, count_t rows, count_t columns, const count_t *start,
                               const column_t *column, const double *value, sparse **built)
{
    return sparse_build(memory, rows, columns, loose_row, &(loose_rows){start, column, value},
                        built);
}

typedef struct factors {
    const sparse *left, *right;
} factors;

/* Gustavson's product: a row of L R is a combination of rows of R. */
static void product_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const factors *of = context;
    const sparse left = *of->left, right = *of->right;
    for (count_t k = left.start[index]; k < left.start[index + 1]; k++)
        sparse_row_add_row(row, left.value[k], &right, left.column[k]);
}

strata_status sparse_multiply(pool *memory, const sparse *left, const sparse *right,
                              sparse **product)
{
    return sparse_build(memory, left->rows, right->columns, product_row, &(factors){left, right},
                        product);
}
