#include "fem/space/nodal.h"

#include "core/base/parallel.h"
#include "fem/form/batch.h"

enum { BLOCK = 512 };

typedef struct interpolation {
    const numbering *nodes;
    const quantity *given;
    const double *weights; /* NULL if all nodes are wanted */

    double *values;
    strata_batch *batches;
} interpolation;

static strata_status evaluate_block(void *context, count_t block, int thread)
{
    const interpolation *job = context;
    strata_batch *batch = &job->batches[thread];
    batch->size = (int)MIN(BLOCK, job->nodes->count - block * BLOCK);
    numbering_positions(job->nodes, block * BLOCK, batch->size, batch->position, batch->size, 1);
    return batch_evaluate_finite(batch, job->given, job->values + block * BLOCK);
}

static strata_status evaluate_part_of_block(void *context, count_t block, int thread)
{
    const interpolation *job = context;
    strata_batch *batch = &job->batches[thread];
    count_t wanted[BLOCK];
    double values[BLOCK];
    int size = 0;
    for (count_t i = block * BLOCK; i < MIN((block + 1) * BLOCK, job->nodes->count); i++)
        if (job->weights[i] > 0)
            wanted[size++] = i;
    if (size == 0)
        return STRATA_OK;
    batch->size = size;
    for (int q = 0; q < size; q++)
        numbering_positions(job->nodes, wanted[q], 1, batch->position + q, size, 1);
    TRY(batch_evaluate_finite(batch, job->given, values));
    for (int q = 0; q < size; q++)
        job->values[wanted[q]] = values[q];
    return STRATA_OK;
}

strata_status nodal_evaluate(const space *of, int component, const quantity *given, double time,
                             double *values)
{
    return nodal_evaluate_where(of, component, given, time, NULL, values);
}

strata_status nodal_evaluate_where(const space *of, int component, const quantity *given,
                                   double time, const double *weights, double *values)
{
    SCRATCH_POOL(scratch);
    interpolation job = {of->components[component].nodes, given, weights, values};
    TRY(batches_create(scratch, of->region->problem, BLOCK, time, &job.batches));
    TRY(ranks_agree(parallel_run((job.nodes->count + BLOCK - 1) / BLOCK,
                                 weights ? evaluate_part_of_block : evaluate_block, &job)));
    const sharing shared = sharing_of(job.nodes->shared);
    sharing_combine(&shared, INTERFACE_OWNERS, values);
    return STRATA_OK;
}
