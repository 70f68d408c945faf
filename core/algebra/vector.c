#include "core/algebra/vector.h"

#include "core/algebra/vector_kernels.h"

#include <math.h>

void vector_fill(count_t size, double value, double *x)
{
    parallel_for(size, SIMD_PICK(vector_kernels)->fill, &(vector_operands){.a = value, .y = x});
}

void vector_copy(count_t size, const double *x, double *y)
{
    vector_update(size, 1, x, 0, y);
}

void vector_update(count_t size, double a, const double *x, double b, double *y)
{
    parallel_for(size, SIMD_PICK(vector_kernels)->update,
                 &(vector_operands){.a = a, .x = x, .b = b, .y = y});
}

double vector_dot(count_t size, const double *x, const double *y)
{
    double sum;
    parallel_sum(size, SIMD_PICK(vector_kernels)->dot, &(vector_operands){.x = x, .z = y}, 1, &sum);
    return sum;
}

static void sum_scaled_squares(void *context, count_t begin, count_t end, double *sum)
{
    const vector_operands *v = context;
    for (count_t i = begin; i < end; i++)
        *sum += (v->a * v->x[i]) * (v->a * v->x[i]);
}

/* Where the squares overflow or underflow, a second pass scales them into range. */
double vector_norm(count_t size, const double *x)
{
    double sum = vector_dot(size, x, x);
    if (sum > 0x1p-900 && isfinite(sum))
        return sqrt(sum);
    const double scale = sum < 1 ? 0x1p600 : 0x1p-600;
    parallel_sum(size, sum_scaled_squares, &(vector_operands){.a = scale, .x = x}, 1, &sum);
    return sqrt(sum) / scale;
}
