#include "core/algebra/null_space.h"

#include "core/base/parallel.h"

#include <assert.h>
#include <math.h>

typedef struct projection {
    double *x;
    const int32_t *part;
    const double *mean; /* of each part */
} projection;

static void sum_all(void *context, count_t begin, count_t end, double *sum)
{
    const double *x = ((const projection *)context)->x;
    double partial[4] = {0};
    count_t i = begin;
    for (; i + 4 <= end; i += 4)
        for (int lane = 0; lane < 4; lane++)
            partial[lane] += x[i + lane];
    for (; i < end; i++)
        *sum += x[i];
    *sum += (partial[0] + partial[1]) + (partial[2] + partial[3]);
}

/* Adds to the sum, and after it the size, of each part. */
static void sum_parts(void *context, count_t begin, count_t end, double *sums)
{
    const projection *job = context;
    for (count_t i = begin; i < end; i++)
        if (job->part[i] >= 0) {
            sums[2 * job->part[i]] += job->x[i];
            sums[2 * job->part[i] + 1] += 1;
        }
}

static void subtract_means(void *context, count_t begin, count_t end)
{
    const projection *job = context;
    if (!job->part) {
        const double mean = *job->mean;
        for (count_t i = begin; i < end; i++)
            job->x[i] -= mean;
        return;
    }
    for (count_t i = begin; i < end; i++)
        if (job->part[i] >= 0)
            job->x[i] -= job->mean[job->part[i]];
}

/* The means of the parts, into the start of `work`. */
static void average_parts(const null_space *space, projection *job)
{
    const count_t size = space->end - space->begin;
    if (2 * space->count <= PARALLEL_MAX_SUMS) {
        sharing_sum(&space->shared, size, sum_parts, job, 2 * space->count, space->work);
    } else {
        for (int k = 0; k < 2 * space->count; k++)
            space->work[k] = 0;
        for (owned_range own = {0}; sharing_next_owned(&space->shared, size, &own);)
            sum_parts(job, own.begin, own.end, space->work);
        sharing_reduce(&space->shared, RANKS_SUM, 2 * space->count, space->work);
    }
    for (int k = 0; k < space->count; k++)
        space->work[k] = space->work[2 * k] / MAX(space->work[2 * k + 1], 1);
}

static void project_constants(const null_space *space, double *x)
{
    const count_t size = space->end - space->begin;
    if (space->count == 0 || size == 0)
        return;
    double mean = 0;
    projection job = {x + space->begin, space->part, space->part ? space->work : &mean};
    if (space->part) {
        average_parts(space, &job);
    } else {
        sharing_sum(&space->shared, size, sum_all, &job, 1, &mean);
        mean /= (double)sharing_whole_size(&space->shared, size);
    }
    parallel_for(size, subtract_means, &job);
}

void null_space_project(const null_space *space, double *x)
{
    project_constants(space, x);
    if (space->motions)
        null_motions_project(space->motions, x);
}

/* Gram-Schmidt, done twice. */
strata_status null_space_add_motion(pool *memory, const null_space *space, null_motions *motions,
                                    double *vector)
{
    static const double LEAST_SHARE = 1e-16; /* of the squared length */
    assert(space->motions == motions && motions->count < MAX_NULL_MOTIONS);
    SCRATCH_POOL(scratch);
    double *before, *factors;
    ALLOCATE(scratch, before, motions->parts);
    ALLOCATE(scratch, factors, motions->parts);
    null_motions_measure(motions, vector, before);
    null_space_project(space, vector);
    null_space_project(space, vector);
    null_motions_measure(motions, vector, factors);
    bool is_new = false;
    for (int32_t part = 0; part < motions->parts; part++) {
        factors[part] = factors[part] > LEAST_SHARE * before[part] ? 1 / sqrt(factors[part]) : 0;
        is_new |= factors[part] > 0;
    }
    if (!is_new)
        return STRATA_OK;
    double *kept;
    ALLOCATE(memory, kept, motions->size);
    for (count_t i = 0; i < motions->size; i++)
        kept[i] = factors[null_motions_part(motions, i)] * vector[i];
    motions->vectors[motions->count++] = kept;
    return STRATA_OK;
}
