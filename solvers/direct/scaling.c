/* An unknown is scaled by its diagonal entry. A constraint has none, and is scaled by the diagonal
 * of the Schur complement, |c_ii| + sum_j b_ij^2 / |a_jj|. For finite elements that is all. Ruiz's
 * iteration then mends a matrix whose diagonal says little. */
#include "solvers/direct/scaling.h"

#include "core/algebra/saddle.h"

#include <math.h>

enum { MAX_SWEEPS = 12 };
static const double ROUND_OFF = 1e-13;

typedef struct scaling {
    const sparse *matrix;
    const bool *is_fixed;
    double *row, *column;
    bool *is_constraint;
    double *row_largest, *column_largest;
} scaling;

static double power_of_two_near(double x)
{
    return ldexp(1, ilogb(1.4 * x));
}

/* A constraint whose entries are all round-off, beside those of other constraints on the same
 * unknowns, must not be blown up to a real one. Its scale is zero. */
static double constraint_scale(const scaling *job, count_t i)
{
    const sparse *matrix = job->matrix;
    double schur = 0;
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        const column_t j = matrix->column[k];
        const double entry = fabs(matrix->value[k]);
        if (job->is_constraint[j])
            schur = hypot(schur, sqrt(entry));
        else if (entry > ROUND_OFF * job->column_largest[j])
            schur = hypot(schur, entry * job->row[j]);
    }
    return schur > 0 ? power_of_two_near(1 / schur) : 0;
}

static void scale_by_diagonal(const scaling *job, count_t first_constraint)
{
    const sparse *matrix = job->matrix;
    for (count_t i = 0; i < matrix->rows; i++) {
        const double diagonal = fabs(sparse_entry(matrix, i, i));
        job->is_constraint[i] = !job->is_fixed[i] && (i >= first_constraint || diagonal == 0);
        job->row[i] = 0;
        if (job->is_constraint[i]) {
            for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
                double *largest = &job->column_largest[matrix->column[k]];
                *largest = MAX(*largest, fabs(matrix->value[k]));
            }
        } else if (!job->is_fixed[i]) {
            job->row[i] = power_of_two_near(1 / sqrt(diagonal));
        }
    }
    for (count_t i = 0; i < matrix->rows; i++)
        if (job->is_constraint[i])
            job->row[i] = constraint_scale(job, i);
}

static bool correct_scale(double largest, double *scale)
{
    if (largest == 0 || (largest > 0.125 && largest < 8))
        return false;
    *scale *= power_of_two_near(1 / sqrt(largest));
    return true;
}

/* Divides rows and columns by the roots of their largest entries. Tells whether any changed. */
static bool sweep(const scaling *job, bool is_symmetric)
{
    const sparse *matrix = job->matrix;
    for (count_t i = 0; i < matrix->rows; i++)
        job->row_largest[i] = job->column_largest[i] = 0;
    for (count_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const column_t j = matrix->column[k];
            const double entry = fabs(job->row[i] * matrix->value[k] * job->column[j]);
            job->row_largest[i] = MAX(job->row_largest[i], entry);
            job->column_largest[j] = MAX(job->column_largest[j], entry);
        }
    const double *column_largest = is_symmetric ? job->row_largest : job->column_largest;
    bool changed = false;
    for (count_t i = 0; i < matrix->rows; i++) {
        changed |= correct_scale(job->row_largest[i], &job->row[i]);
        changed |= correct_scale(column_largest[i], &job->column[i]);
    }
    return changed;
}

strata_status scaling_equilibrate(level *system, double *row, double *column)
{
    SCRATCH_POOL(scratch);
    scaling job = {.row = row, .column = column};
    TRY(level_matrix(system, &job.matrix));
    TRY(level_fixed(system, &job.is_fixed));
    ALLOCATE(scratch, job.is_constraint, system->size);
    ALLOCATE(scratch, job.row_largest, system->size);
    ALLOCATE(scratch, job.column_largest, system->size);

    scale_by_diagonal(&job, system->is_saddle_point ? saddle_primal_size(system) : system->size);
    /* Without symmetry, an empty row says nothing about its column. */
    const bool keeps_all = !system->is_symmetric && !system->is_saddle_point;
    for (count_t i = 0; i < system->size; i++)
        column[i] = row[i] = keeps_all && row[i] == 0 && !job.is_fixed[i] ? 1 : row[i];
    for (int sweeps = 0; sweeps < MAX_SWEEPS; sweeps++)
        if (!sweep(&job, system->is_symmetric))
            break;
    return STRATA_OK;
}
