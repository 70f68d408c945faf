#include "solvers/eigen/block.h"

#include "core/algebra/vector.h"
#include "solvers/eigen/block_kernels.h"

enum { SHORTEST_PIECE = 4096, MAX_PIECES = 128, CACHE_LINE = 8, PAGE = 512 };

/* The columns are staggered, so that their entries of one index fall into different cache sets. */
strata_status block_create(pool *memory, count_t size, int count, block *created)
{
    const count_t stride = (size + PAGE - 1) / PAGE * PAGE + PAGE + (count_t)5 * CACHE_LINE;
    double *entries;
    ALLOCATE(memory, entries, stride * count);
    ALLOCATE(memory, created->columns, count);
    created->count = count;
    for (int j = 0; j < count; j++)
        created->columns[j] = entries + j * stride;
    return STRATA_OK;
}

static count_t piece_length(const level *system)
{
    return MAX(SHORTEST_PIECE, (system->size / MAX_PIECES / PAGE + 1) * PAGE);
}

static count_t piece_count(const level *system)
{
    return (system->size + piece_length(system) - 1) / piece_length(system);
}

count_t block_work_size(const level *system, count_t products)
{
    return piece_count(system) * products;
}

typedef struct multiplication {
    const level *system;
    block left, right;
    double *shares; /* the products of each piece */
} multiplication;

static void multiply_piece(void *context, count_t begin, count_t end)
{
    const multiplication *job = context;
    const level *system = job->system;
    const count_t count = (count_t)job->left.count * job->right.count;
    double *share = job->shares + begin / piece_length(system) * count;
    for (count_t k = 0; k < count; k++)
        share[k] = 0;
    for (owned_range own = {0};
         sharing_next_owned(&system->shared, system->size, &own) && own.begin < end;)
        SIMD_PICK(block_kernels)
            ->multiply(job->left, job->right, MAX(begin, own.begin), MIN(end, own.end), share);
}

void block_multiply(const level *system, block left, block right, double *work, double *products)
{
    const count_t count = (count_t)left.count * right.count;
    parallel_for_grain(system->size, piece_length(system), multiply_piece,
                       &(multiplication){system, left, right, work});
    vector_fill(count, 0, products);
    for (count_t piece = 0; piece < piece_count(system); piece++)
        vector_update(count, 1, work + piece * count, 1, products);
    sharing_reduce(&system->shared, RANKS_SUM, (int)count, products);
}

typedef struct combination {
    block from, to;
    const double *weights;
} combination;

static void combine_piece(void *context, count_t begin, count_t end)
{
    const combination *job = context;
    SIMD_PICK(block_kernels)->combine(job->from, job->weights, job->to, begin, end);
}

void block_combine(const level *system, block from, const double *weights, block to)
{
    parallel_for(system->size, combine_piece, &(combination){from, to, weights});
}
