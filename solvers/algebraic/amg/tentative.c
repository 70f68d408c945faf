/* The tentative prolongation of aggregation.
 *
 * On each aggregate the near-null vectors are factored as B = Q R. The columns of Q are the
 * aggregate's coarse unknowns, and R holds the near-null vectors in terms of them. Q is orthogonal
 * but not normalized, so that a constant stays a constant on every level. A vector that depends on
 * the others there, as a rotation does on a line of nodes, gives no column. */
#include "solvers/algebraic/amg/coarsening.h"

#include "core/base/parallel.h"

#include <assert.h>

static const double DEPENDENT = 1e-20; /* what is left of a vector's square */

typedef struct tentative {
    const amg_level *fine;
    count_t size;
    int count;       /* of vectors */
    column_t *group; /* the aggregate of each unknown, or -1 */
    sparse *members; /* the unknowns of each aggregate */
    double *q;       /* count for each unknown */
    double *r;       /* count by count for each aggregate, by rows */
    count_t *first;  /* coarse unknown of each aggregate; at first the ranks, shifted by one */
    column_t *node, *origin;
    double *coarse_vectors;
} tentative;

static double dot_on(const tentative *job, count_t aggregate, int left, int right)
{
    double sum = 0;
    for (count_t k = job->members->start[aggregate]; k < job->members->start[aggregate + 1]; k++) {
        const double *q = job->q + job->members->column[k] * (count_t)job->count;
        sum += q[left] * q[right];
    }
    return sum;
}

/* Gram and Schmidt's method. Returns the rank. */
static int orthogonalize(const tentative *job, count_t aggregate)
{
    const count_t count = job->count;
    const column_t *begin = job->members->column + job->members->start[aggregate];
    const column_t *end = job->members->column + job->members->start[aggregate + 1];
    double *r = job->r + aggregate * count * count;
    int rank = 0;
    for (int v = 0; v < count; v++) {
        for (const column_t *i = begin; i < end; i++)
            job->q[*i * count + rank] = job->fine->vectors[v * job->size + *i];
        const double square = dot_on(job, aggregate, rank, rank);
        for (int c = 0; c < rank; c++) {
            const double share = dot_on(job, aggregate, c, rank) / dot_on(job, aggregate, c, c);
            r[c * count + v] = share;
            for (const column_t *i = begin; i < end; i++)
                job->q[*i * count + rank] -= share * job->q[*i * count + c];
        }
        if (dot_on(job, aggregate, rank, rank) > DEPENDENT * square)
            r[rank++ * count + v] = 1;
    }
    return rank;
}

static void factor_aggregates(void *context, count_t begin, count_t end)
{
    const tentative *job = context;
    for (count_t aggregate = begin; aggregate < end; aggregate++)
        job->first[aggregate + 1] = orthogonalize(job, aggregate);
}

/* An unknown where that column of Q is 1, if it is 0 or 1 throughout; else -1. */
static column_t find_origin(const tentative *job, count_t aggregate, count_t column)
{
    column_t origin = -1;
    for (count_t k = job->members->start[aggregate]; k < job->members->start[aggregate + 1]; k++) {
        const column_t i = job->members->column[k];
        const double value = job->q[i * (count_t)job->count + column];
        if (value == 1)
            origin = i;
        else if (value != 0)
            return -1;
    }
    return origin;
}

static void describe_aggregates(void *context, count_t begin, count_t end)
{
    const tentative *job = context;
    const count_t count = job->count, coarse_size = job->first[job->members->rows];
    for (count_t aggregate = begin; aggregate < end; aggregate++)
        for (count_t c = job->first[aggregate]; c < job->first[aggregate + 1]; c++) {
            const count_t column = c - job->first[aggregate];
            job->node[c] = (column_t)aggregate;
            job->origin[c] = find_origin(job, aggregate, column);
            for (count_t v = 0; v < count; v++)
                job->coarse_vectors[v * coarse_size + c] =
                    job->r[(aggregate * count + column) * count + v];
        }
}

/* z = Q z_c, with z_c = inv(Q^T Q) Q^T z. */
static strata_status carry_motions(pool *memory, const tentative *job, amg_level *coarse)
{
    const null_motions *fine = job->fine->motions;
    const sparse *members = job->members;
    null_motions *carried;
    int32_t *part;
    ALLOCATE(memory, carried, 1);
    *carried = (null_motions){fine->count, .size = job->first[members->rows], .parts = fine->parts};
    ALLOCATE(memory, part, carried->size);
    carried->part = part;
    for (int m = 0; m < fine->count; m++)
        ALLOCATE(memory, carried->vectors[m], carried->size);
    for (count_t aggregate = 0; aggregate < members->rows; aggregate++)
        for (count_t c = job->first[aggregate]; c < job->first[aggregate + 1]; c++) {
            const int column = (int)(c - job->first[aggregate]);
            const double square = dot_on(job, aggregate, column, column);
            for (count_t k = members->start[aggregate]; k < members->start[aggregate + 1]; k++) {
                const count_t i = members->column[k];
                if (i >= fine->size)
                    continue;
                part[c] = null_motions_part(fine, i);
                for (int m = 0; m < fine->count; m++)
                    carried->vectors[m][c] +=
                        job->q[i * job->count + column] * fine->vectors[m][i] / square;
            }
        }
    coarse->motions = carried;
    return STRATA_OK;
}

static void tentative_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const tentative *job = context;
    if (job->group[i] < 0)
        return;
    const count_t *first = job->first + job->group[i];
    for (count_t c = 0; c < first[1] - first[0]; c++)
        if (job->q[i * job->count + c] != 0)
            sparse_row_add(row, first[0] + c, job->q[i * job->count + c]);
}

static strata_status find_members(pool *memory, const aggregates *groups, tentative *job)
{
    SCRATCH_POOL(scratch);
    const amg_level *fine = job->fine;
    sparse *membership;
    ALLOCATE(memory, job->group, job->size);
    for (count_t i = 0; i < job->size; i++)
        job->group[i] =
            fine->diagonal[i] == 0 ? -1 : groups->of_node[fine->node ? fine->node[i] : i];
    TRY(membership_matrix(scratch, job->size, job->group, groups->count, &membership));
    return sparse_transpose(memory, membership, &job->members);
}

strata_status tentative_prolongation(pool *memory, pool *scratch, const amg_level *fine,
                                     const aggregates *groups, sparse **prolongation,
                                     amg_level *coarse)
{
    assert(fine->vector_count > 0);
    SCRATCH_POOL(step);
    tentative job = {fine, fine->matrix->rows, fine->vector_count};
    TRY(find_members(step, groups, &job));
    ALLOCATE(step, job.q, job.size * job.count);
    ALLOCATE(step, job.r, groups->count * job.count * job.count);
    ALLOCATE(step, job.first, groups->count + 1);
    parallel_for(groups->count, factor_aggregates, &job);
    for (count_t aggregate = 0; aggregate < groups->count; aggregate++)
        job.first[aggregate + 1] += job.first[aggregate];

    const count_t coarse_size = job.first[groups->count];
    ALLOCATE(scratch, job.node, coarse_size);
    ALLOCATE(scratch, job.origin, coarse_size);
    ALLOCATE(scratch, job.coarse_vectors, coarse_size * job.count);
    parallel_for(groups->count, describe_aggregates, &job);
    const bool is_scalar = job.count == 1;
    *coarse = (amg_level){.nodes = is_scalar ? coarse_size : groups->count,
                          .node = is_scalar ? NULL : job.node,
                          .vector_count = job.count,
                          .vectors = job.coarse_vectors,
                          .origin = job.origin};
    if (fine->motions)
        TRY(carry_motions(scratch, &job, coarse));
    return sparse_build(memory, job.size, coarse_size, tentative_row, &job, prolongation);
}
