#include "core/algebra/vector_kernels.h"

/* Partial sums: enough of them to hide the latency of an addition at the widest instruction set. */
enum { PARTIAL_SUMS = 32 };
enum { CACHED_BLOCK = 1024 };

static void fill(void *context, count_t begin, count_t end)
{
    const vector_operands v = *(const vector_operands *)context;
    for (count_t i = begin; i < end; i++)
        v.y[i] = v.a;
}

static void update(void *context, count_t begin, count_t end)
{
    const vector_operands v = *(const vector_operands *)context;
    if (v.b == 0) {
#pragma omp simd
        for (count_t i = begin; i < end; i++)
            v.y[i] = v.a * v.x[i];
        return;
    }
#pragma omp simd
    for (count_t i = begin; i < end; i++)
        v.y[i] = v.a * v.x[i] + v.b * v.y[i];
}

static void dot(void *context, count_t begin, count_t end, double *sum)
{
    const vector_operands v = *(const vector_operands *)context;
    double partial[PARTIAL_SUMS] = {0};
    count_t i = begin;
    for (; i + PARTIAL_SUMS <= end; i += PARTIAL_SUMS) {
#pragma omp simd
        for (int lane = 0; lane < PARTIAL_SUMS; lane++)
            partial[lane] += v.x[i + lane] * v.z[i + lane];
    }
    for (; i < end; i++)
        *sum += v.x[i] * v.z[i];
    for (int lane = 0; lane < PARTIAL_SUMS; lane++)
        *sum += partial[lane];
}

static void multiply(void *context, count_t begin, count_t end)
{
    const vector_operands v = *(const vector_operands *)context;
#pragma omp simd
    for (count_t i = begin; i < end; i++)
        v.y[i] = v.a * v.z[i] * v.x[i];
}

/* Each block is squared while it is still in the first cache. */
static void add_and_square(void *context, count_t begin, count_t end, double *sum)
{
    const vector_operands v = *(const vector_operands *)context;
    for (count_t first = begin; first < end; first += CACHED_BLOCK) {
        const count_t last = MIN(end, first + CACHED_BLOCK);
        update(&(vector_operands){.a = v.a, .x = v.x, .b = 1, .y = v.y}, first, last);
        dot(&(vector_operands){.x = v.y, .z = v.y}, first, last, sum);
    }
}

const vector_kernels SIMD_NAME(vector_kernels) = {fill, update, dot, multiply, add_and_square};
