/* Strong couplings.
 *
 * A smooth error has a_ii e_i + sum_j a_ij e_j = 0. Along a positive coupling it barely changes, so
 * those go to the diagonal; the weak negative ones are shared among the strong. A row that sums to
 * zero thus has weights that sum to 1, and whatever is built on them reproduces constants. */
#include "solvers/algebraic/amg/coarsening.h"

#include "core/base/parallel.h"

#include <math.h>

/* Relaxation alone is enough for a row whose negative couplings are this share of the diagonal. */
static const double DOMINATED = 0.1;

/* Keeps a coupling that is at the threshold up to round-off, as on regular grids, on one side. */
static const double TIE = 1 - 1e-9;

typedef struct strength {
    const amg_level *of;
    double threshold;
    double *scale; /* NULL for 1 */
} strength;

/* -a_ij for a positive diagonal, or zero if j is not another unknown of the same component. */
static inline double coupling(const amg_level *of, count_t i, count_t k, double sign)
{
    const column_t j = of->matrix->column[k];
    const bool counts = j != i && (!of->component || of->component[j] == of->component[i]);
    return counts ? -sign * of->matrix->value[k] : 0;
}

static void weight_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const strength *job = context;
    const amg_level *of = job->of;
    const sparse *matrix = of->matrix;
    const count_t begin = matrix->start[i], end = matrix->start[i + 1];
    const double sign = copysign(1, of->diagonal[i]), diagonal = fabs(of->diagonal[i]);
    double strongest = 0, sum = 0, magnitudes = 0;
    for (count_t k = begin; k < end; k++) {
        const double pull = coupling(of, i, k, sign);
        const double scaled = job->scale ? pull * job->scale[matrix->column[k]] : pull;
        strongest = MAX(strongest, scaled);
        sum += pull;
        magnitudes += fabs(pull);
    }
    const double negative = (magnitudes + sum) / 2, positive = (magnitudes - sum) / 2;
    if (diagonal == 0 || strongest == 0 || negative < DOMINATED * diagonal)
        return;

    const double least = MAX(job->threshold * TIE, 1e-12) * strongest;
    double strong = 0;
    for (count_t k = begin; k < end; k++) {
        const double pull = coupling(of, i, k, sign);
        if ((job->scale ? pull * job->scale[matrix->column[k]] : pull) >= least) {
            sparse_row_add(row, matrix->column[k], pull);
            strong += pull;
        }
    }
    const sparse_entries weights = sparse_row_entries(row);
    const double factor = MIN(1, negative / (diagonal + positive)) / strong;
    for (count_t k = 0; k < weights.count; k++)
        weights.value[k] *= factor;
}

static void find_scales(void *context, count_t begin, count_t end)
{
    const strength *job = context;
    for (count_t i = begin; i < end; i++)
        job->scale[i] = job->of->diagonal[i] == 0 ? 0 : 1 / sqrt(fabs(job->of->diagonal[i]));
}

strata_status strong_couplings(pool *memory, const amg_level *of, double threshold, bool is_scaled,
                               sparse **weights)
{
    SCRATCH_POOL(scratch);
    const count_t size = of->matrix->rows;
    strength job = {of, threshold};
    if (is_scaled) {
        ALLOCATE(scratch, job.scale, size);
        parallel_for(size, find_scales, &job);
    }
    return sparse_build(memory, size, size, weight_row, &job, weights);
}
