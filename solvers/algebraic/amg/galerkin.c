/* The coarse matrix: R A P, and the diffusion that it needs where convection dominates. */
#include "solvers/algebraic/amg/coarsening.h"

#include "core/base/parallel.h"

#include <float.h>
#include <math.h>

typedef struct triple {
    const sparse *restriction, *prolongation;
    const amg_level *fine;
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
strata_status galerkin_product(pool *memory, const sparse *restriction, const amg_level *fine,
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

typedef struct upwinding {
    const sparse *matrix;
    const int32_t *component;
    sparse *transposed;
} upwinding;

/* The symmetric part of a coupling is diffusion, and the skew part convection. Each level doubles
 * their ratio, the mesh Peclet number, and past 1 relaxation diverges. */
static void upwind_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const upwinding *job = context;
    const double sign = copysign(1, sparse_entry(job->matrix, i, i));
    sparse_row_add_row(row, 1, job->matrix, i);
    sparse_row_add_row(row, 0, job->transposed, i);
    const sparse_entries entries = sparse_row_entries(row);
    double added = 0;
    for (count_t k = 0; k < entries.count; k++) {
        const int32_t *component = job->component;
        if (component && (component[i] < 0 || component[i] != component[entries.column[k]]))
            continue;
        const double mirrored = sparse_entry(job->transposed, i, entries.column[k]);
        const double diffusion = MAX(0, -sign * (entries.value[k] + mirrored) / 2);
        const double excess = sign * MAX(0, fabs(entries.value[k] - mirrored) / 2 - diffusion);
        entries.value[k] -= excess;
        added += excess;
    }
    sparse_row_add(row, i, added);
}

strata_status add_upwinding(pool *memory, const int32_t *component, sparse **matrix)
{
    SCRATCH_POOL(scratch);
    sparse *given = *matrix;
    upwinding job = {given, component};
    TRY(sparse_transpose(scratch, given, &job.transposed));
    TRY(sparse_build(memory, given->rows, given->rows, upwind_row, &job, matrix));
    sparse_free(memory, given);
    return STRATA_OK;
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
