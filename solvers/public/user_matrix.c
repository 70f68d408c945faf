#include "solvers/public/user_system.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"

#include <math.h>

/* Relative to the size of the rows: what assembly may leave of a difference, and of a sum. */
static const double ASYMMETRY = 1e-13, ZERO_SUM = 1e-14;

/* The share of a right-hand side in the null space that is taken for round-off, and removed. */
static const double SMALL_DEFECT = 1e-6;

typedef struct survey {
    const sparse *matrix;
    double *magnitude; /* of each row: the sum of |a_ij| */
    bool *sums_to_zero;
} survey;

static void measure_rows(void *context, count_t begin, count_t end, double *balanced_rows)
{
    const survey *job = context;
    for (count_t i = begin; i < end; i++) {
        for (count_t k = job->matrix->start[i]; k < job->matrix->start[i + 1]; k++)
            job->magnitude[i] += fabs(job->matrix->value[k]);
        job->sums_to_zero[i] = fabs(sparse_row_sum(job->matrix, i)) <= ZERO_SUM * job->magnitude[i];
        *balanced_rows += job->sums_to_zero[i];
    }
}

static void find_asymmetry(void *context, count_t begin, count_t end, double *found)
{
    const survey *job = context;
    const sparse *matrix = job->matrix;
    for (count_t i = begin; i < end; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const column_t j = matrix->column[k];
            if (fabs(matrix->value[k] - sparse_entry(matrix, j, i)) >
                ASYMMETRY * MIN(job->magnitude[i], job->magnitude[j])) {
                *found = 1;
                return;
            }
        }
}

static column_t find_root(column_t *parent, column_t i)
{
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

/* Union-find, with the least row of each part as its root. */
static strata_status find_constants(pool *memory, const survey *job, null_space *constants)
{
    const sparse *matrix = job->matrix;
    column_t *parent;
    ALLOCATE(memory, parent, matrix->rows);
    for (column_t i = 0; i < matrix->rows; i++)
        parent[i] = i;
    for (column_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const column_t a = find_root(parent, i), b = find_root(parent, matrix->column[k]);
            if (a != b && matrix->value[k] != 0) {
                parent[MAX(a, b)] = MIN(a, b);
                job->sums_to_zero[MIN(a, b)] = job->sums_to_zero[a] && job->sums_to_zero[b];
            }
        }

    /* A parent comes before its children, so the array can turn into the parts in one sweep. */
    int32_t *part = parent;
    bool covers_all = true;
    *constants = (null_space){.end = matrix->rows};
    for (column_t i = 0; i < matrix->rows; i++) {
        part[i] = parent[i] != i ? part[parent[i]] : job->sums_to_zero[i] ? constants->count++ : -1;
        covers_all = covers_all && part[i] == 0;
    }
    if (constants->count == 0 || covers_all) {
        pool_free(memory, part);
        return STRATA_OK;
    }
    constants->part = part;
    ALLOCATE(memory, constants->work, 2 * (count_t)constants->count);
    return STRATA_OK;
}

strata_status user_system_from_matrix(pool *memory, const sparse *matrix, level **created)
{
    SCRATCH_POOL(scratch);
    const count_t size = matrix->rows;
    if (size != matrix->columns || size == 0)
        return REFUSE(NOWHERE, "the matrix must be square and not empty, but is %lld by %lld",
                      (long long)size, (long long)matrix->columns);
    survey job = {matrix};
    double balanced_rows, asymmetric;
    ALLOCATE(scratch, job.magnitude, size);
    ALLOCATE(scratch, job.sums_to_zero, size);
    parallel_sum(size, measure_rows, &job, 1, &balanced_rows);
    for (count_t i = 0; i < size; i++)
        if (!isfinite(job.magnitude[i]))
            return REFUSE(NOWHERE, "the sum of the entries in row %lld is not finite",
                          (long long)i + 1);
    parallel_sum(size, find_asymmetry, &job, 1, &asymmetric);
    TRY(level_from_matrix(memory, matrix, NULL, asymmetric == 0, created));
    return balanced_rows > 0 ? find_constants(memory, &job, &(*created)->constants) : STRATA_OK;
}

strata_status user_system_check_rhs(const level *system, const double *rhs)
{
    SCRATCH_POOL(scratch);
    const double norm = vector_norm(system->size, rhs);
    if (!isfinite(norm))
        return REFUSE(NOWHERE, "the right-hand side is not finite");
    if (system->constants.count == 0 || !system->is_symmetric)
        return STRATA_OK;
    double *defect;
    ALLOCATE(scratch, defect, system->size);
    vector_copy(system->size, rhs, defect);
    null_space_project(&system->constants, defect);
    vector_update(system->size, 1, rhs, -1, defect);
    const double outside = vector_norm(system->size, defect);
    if (outside <= SMALL_DEFECT * norm)
        return STRATA_OK;
    return REFUSE(NOWHERE,
                  "the system has no solution: constants are in the null space of the matrix, and "
                  "they make up %.3g%% of the right-hand side\n"
                  "  give one that sums to zero%s",
                  100 * outside / norm, system->constants.part ? " on each singular part" : "");
}
