/* x -= z (z . x), for each vector z in each part. */
#include "core/algebra/null_motions.h"

typedef struct products {
    const null_motions *of;
    int count;
    const double *const *vectors;
    const double *x;
} products;

/* Adds to sums[part * count + k] the product of x with vector k. */
static void add_products(void *context, count_t begin, count_t end, double *sums)
{
    const products *job = context;
    const int32_t *part = job->of->part;
    for (int k = 0; k < job->count; k++) {
        const double *z = job->vectors[k], *x = job->x;
        if (part) {
            for (count_t i = begin; i < end; i++)
                sums[(count_t)part[i] * job->count + k] += z[i] * x[i];
            continue;
        }
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (count_t i = begin; i < end; i++)
            sum += z[i] * x[i];
        sums[k] += sum;
    }
}

static void find_products(products job, double *sums)
{
    const null_motions *self = job.of;
    const int count = job.count * self->parts;
    if (count <= PARALLEL_MAX_SUMS) {
        sharing_sum(&self->shared, self->size, add_products, &job, count, sums);
        return;
    }
    for (int k = 0; k < count; k++)
        sums[k] = 0;
    for (owned_range own = {0}; sharing_next_owned(&self->shared, self->size, &own);)
        add_products(&job, own.begin, own.end, sums);
    sharing_reduce(&self->shared, RANKS_SUM, count, sums);
}

typedef struct subtraction {
    const null_motions *of;
    double *x;
} subtraction;

static void subtract_motions(void *context, count_t begin, count_t end)
{
    const subtraction *job = context;
    const null_motions *self = job->of;
    for (int k = 0; k < self->count; k++) {
        const double *z = self->vectors[k], *amounts = self->work + k, only = *amounts;
        for (count_t i = begin; !self->part && i < end; i++)
            job->x[i] -= only * z[i];
        for (count_t i = begin; self->part && i < end; i++)
            job->x[i] -= amounts[(count_t)self->part[i] * self->count] * z[i];
    }
}

void null_motions_project(const null_motions *self, double *x)
{
    if (self->count == 0)
        return;
    find_products((products){self, self->count, (const double *const *)self->vectors, x},
                  self->work);
    parallel_for(self->size, subtract_motions, &(subtraction){self, x});
}

void null_motions_measure(const null_motions *self, const double *x, double *squares)
{
    find_products((products){self, 1, &x, x}, squares);
}
