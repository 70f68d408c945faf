/* The coarse matrix R A P. */
#include "solvers/algebraic/amg/coarsening.h"

#include "core/base/parallel.h"

#include <float.h>
#include <math.h>

typedef struct triple {
    const sparse *restriction, *prolongation;
    const grid *fine;
} triple;

/* Adds a multiple of row i of A P. Meshes with right angles store entries that are zero up to
 * round-off, and those would spread through every coarser level. */
static inline void add_product_row(const triple *job, double factor, count_t i, sparse_row *row)
{
    const sparse *matrix = job->fine->matrix;
    const double *diagonal = job->fine->diagonal;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const column_t j = matrix->column[k];
        const double size = fabs(matrix->value[k]) / DBL_EPSILON;
        if (size > fabs(diagonal[i]) || size > fabs(diagonal[j]))
            sparse_row_add_row(row, factor * matrix->value[k], job->prolongation, j);
    }
}

static void half_product_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    add_product_row(context, 1, i, row);
}

static void whole_product_row(void *context, count_t c, sparse_row *row, int thread)
{
    (void)thread;
    const sparse *restriction = ((const triple *)context)->restriction;
    for (count_t k = restriction->start[c]; k < restriction->start[c + 1]; k++)
        add_product_row(context, restriction->value[k], restriction->column[k], row);
}

/* A P is stored only if its rows are used more than once. */
strata_status galerkin_product(pool *memory, const sparse *restriction, const grid *fine,
                               const sparse *prolongation, sparse **product)
{
    SCRATCH_POOL(scratch);
    const count_t size = prolongation->rows, coarse_size = prolongation->columns;
    triple job = {restriction, prolongation, fine};
    if (prolongation->start[size] <= size)
        return sparse_build(memory, coarse_size, coarse_size, whole_product_row, &job, product);
    sparse *half;
    TRY(sparse_build(scratch, size, coarse_size, half_product_row, &job, &half));
    return sparse_multiply(memory, restriction, half, product);
}

typedef struct extraction {
    const sparse *matrix;
    double *diagonal;
} extraction;

static void extract_diagonal(void *context, count_t begin, count_t end)
{
    const extraction *job = context;
    for (count_t i = begin; i < end; i++)
        job->diagonal[i] = sparse_entry(job->matrix, i, i);
}

strata_status diagonal_of(pool *memory, const sparse *matrix, double **diagonal)
{
    ALLOCATE(memory, *diagonal, matrix->rows);
    parallel_for(matrix->rows, extract_diagonal, &(extraction){matrix, *diagonal});
    return STRATA_OK;
}
