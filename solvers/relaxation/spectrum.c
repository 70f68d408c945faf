/* For a symmetric A, a few steps of the Lanczos process, each fused into one pass of the level. For
 * any other, Gershgorin's bound: the largest of |s_i| sum_j |a_ij|. */
#include "solvers/relaxation/spectrum.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "solvers/tree/tridiagonal.h"

#include <assert.h>
#include <math.h>

enum { LANCZOS_STEPS = 10 };

/* Lanczos approaches the largest eigenvalue from below. */
static const double MARGIN = 1.1;

/* S A is symmetric in the inner product that inv(|S|) weights. */
typedef struct lanczos {
    const double *scale;
    double *current, *next;
    double shift;
} lanczos;

static inline double weight_at(const double *scale, count_t i)
{
    return !scale ? 1 : scale[i] != 0 ? 1 / fabs(scale[i]) : 0;
}

static double random_entry(count_t i)
{
    return 2 * random_at((uint64_t)i) - 1;
}

strata_status spectrum_random_start(level *system, double *x)
{
    const bool *is_fixed;
    TRY(level_fixed(system, &is_fixed));
    for (count_t i = 0; i < system->size; i++)
        x[i] = is_fixed[i] ? 0 : random_entry(i);
    sharing_combine(&system->shared, INTERFACE_OWNERS, x);
    return STRATA_OK;
}

/* In that inner product, no eigenvector is favoured. The scale is zero at fixed unknowns. */
static void start_range(void *context, count_t begin, count_t end, double *sums)
{
    const lanczos *job = context;
    double square = 0;
    for (count_t i = begin; i < end; i++) {
        const double entry = job->scale[i] != 0 ? random_entry(i) : 0;
        job->current[i] = entry * sqrt(fabs(job->scale[i]));
        square += entry * entry;
    }
    sums[0] += square;
}

static void overlap_range(void *context, count_t begin, count_t end, double *sums)
{
    const lanczos job = *(const lanczos *)context;
    double sum = 0;
    for (count_t i = begin; i < end; i++)
        sum += weight_at(job.scale, i) * job.current[i] * job.next[i];
    sums[0] += sum;
}

static void shift_range(void *context, count_t begin, count_t end, double *sums)
{
    const lanczos job = *(const lanczos *)context;
    double square = 0;
    for (count_t i = begin; i < end; i++) {
        const double entry = job.next[i] - job.shift * job.current[i];
        job.next[i] = entry;
        square += weight_at(job.scale, i) * entry * entry;
    }
    sums[0] += square;
}

/* The vectors are never normalized: their lengths go into the factors of the next step. */
static strata_status lanczos_radius(level *system, const double *scale, double *work,
                                    double *radius)
{
    SCRATCH_POOL(scratch);
    lanczos job = {.scale = scale, .current = work};
    ALLOCATE(scratch, job.next, system->size);
    double square;
    if (scale) {
        level_sum(system, start_range, &job, 1, &square);
        sharing_combine(&system->shared, INTERFACE_OWNERS, job.current);
    } else {
        TRY(spectrum_random_start(system, job.current));
        square = level_dot(system, job.current, job.current);
    }

    double diagonal[LANCZOS_STEPS], coupling[LANCZOS_STEPS], last_length = 0;
    tridiagonal matrix = {0, diagonal, coupling};
    for (int k = 0; k < LANCZOS_STEPS && square > 0; k++) {
        const double length = sqrt(square);
        if (k > 0 && length < 1e-10 * fabs(diagonal[0]))
            break;
        system->methods->step(system, &(level_step){.y = job.next,
                                                    .x = job.current,
                                                    .scale = scale,
                                                    .keep = k > 0 ? -length / last_length : 0,
                                                    .weight = -1 / length});
        double overlap;
        level_sum(system, overlap_range, &job, 1, &overlap);
        diagonal[k] = overlap / length;
        coupling[k] = k > 0 ? length : 0;
        matrix.size++;
        if (matrix.size == LANCZOS_STEPS)
            break;
        job.shift = diagonal[k] / length;
        level_sum(system, shift_range, &job, 1, &square);
        job = (lanczos){.scale = scale, .current = job.next, .next = job.current};
        last_length = length;
    }
    *radius =
        fmax(-tridiagonal_eigenvalue(&matrix, 0), tridiagonal_eigenvalue(&matrix, matrix.size - 1));
    return STRATA_OK;
}

static void spread_start(void *context, count_t begin, count_t end)
{
    double *r = context;
    for (count_t i = begin; i < end; i++)
        r[i] = r[i] > 0 ? random_entry(i) / sqrt(r[i]) : 0;
}

/* The Lanczos process in the inner product of inv(M). */
strata_status spectrum_of_pair(const map_pair *maps, int steps, double *start, double *radius)
{
    assert(steps <= MAX_PAIR_STEPS);
    SCRATCH_POOL(scratch);
    const count_t size = maps->size;
    double *newer = start, *older, *z, *image;
    ALLOCATE(scratch, older, size);
    ALLOCATE(scratch, z, size);
    ALLOCATE(scratch, image, size);
    parallel_for(size, spread_start, newer);
    sharing_combine(maps->shared, INTERFACE_OWNERS, newer);

    double diagonal[MAX_PAIR_STEPS], coupling[MAX_PAIR_STEPS], last_length = 1;
    tridiagonal matrix = {0, diagonal, coupling};
    for (int k = 0; k < steps; k++, matrix.size++) {
        TRY(maps->invert(maps->context, newer, z));
        const double length = sqrt(spread_dot(maps->shared, size, newer, z));
        if (!(length > (k > 0 ? 1e-8 * fabs(diagonal[0]) : 0)))
            break;
        TRY(maps->apply(maps->context, z, image));
        diagonal[k] = spread_dot(maps->shared, size, z, image) / (length * length);
        coupling[k] = k > 0 ? length : 0;
        vector_update(size, 1 / length, image, -coupling[k] / last_length, older);
        vector_update(size, -diagonal[k] / length, newer, 1, older);
        double *const next = older;
        older = newer;
        newer = next;
        last_length = length;
    }
    const double largest = matrix.size > 0 ? tridiagonal_eigenvalue(&matrix, matrix.size - 1) : 0;
    *radius = largest > 0 ? largest : 1;
    return STRATA_OK;
}

strata_status spectrum_bound(level *system, const double *scale, double *work, double *bound)
{
    *bound = 0;
    if (system->is_symmetric) {
        TRY(lanczos_radius(system, scale, work, bound));
        *bound *= MARGIN;
    } else {
        TRY(level_absolute_row_sums(system, work));
        for (count_t i = 0; i < system->size; i++)
            *bound = fmax(*bound, work[i] * (scale ? fabs(scale[i]) : 1));
        sharing_reduce(&system->shared, RANKS_MAX, 1, bound);
    }
    if (*bound == 0)
        *bound = 1;
    return STRATA_OK;
}
