#include "core/algebra/vector.h"

#include "core/algebra/vector_kernels.h"

#include <math.h>

/* Whether a sum of squares has neither overflowed nor lost digits to underflow. */
static bool is_in_range(double sum)
{
    return sum > 0x1p-900 && isfinite(sum);
}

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

void vector_scale(count_t size, double a, double *x)
{
    vector_update(size, a, x, 0, x);
}

void vector_multiply(count_t size, double a, const double *scale, const double *x, double *y)
{
    parallel_for(size, SIMD_PICK(vector_kernels)->multiply,
                 &(vector_operands){.a = a, .x = x, .z = scale, .y = y});
}

double spread_add_and_norm(const sharing *shared, count_t size, double a, const double *x,
                           double *y)
{
    double sum;
    sharing_sum(shared, size, SIMD_PICK(vector_kernels)->add_and_square,
                &(vector_operands){.a = a, .x = x, .y = y}, 1, &sum);
    return is_in_range(sum) ? sqrt(sum) : spread_norm(shared, size, y);
}

double spread_dot(const sharing *shared, count_t size, const double *x, const double *y)
{
    double sum;
    sharing_sum(shared, size, SIMD_PICK(vector_kernels)->dot, &(vector_operands){.x = x, .z = y}, 1,
                &sum);
    return sum;
}

static void sum_scaled_squares(void *context, count_t begin, count_t end, double *sum)
{
    const vector_operands *v = context;
    for (count_t i = begin; i < end; i++)
        *sum += (v->a * v->x[i]) * (v->a * v->x[i]);
}

/* Where the squares overflow or underflow, a second pass scales them into range. */
double spread_norm(const sharing *shared, count_t size, const double *x)
{
    double sum = spread_dot(shared, size, x, x);
    if (is_in_range(sum))
        return sqrt(sum);
    const double scale = sum < 1 ? 0x1p600 : 0x1p-600;
    sharing_sum(shared, size, sum_scaled_squares, &(vector_operands){.a = scale, .x = x}, 1, &sum);
    return sqrt(sum) / scale;
}

static const sharing WHOLE;

double vector_dot(count_t size, const double *x, const double *y)
{
    return spread_dot(&WHOLE, size, x, y);
}

double vector_norm(count_t size, const double *x)
{
    return spread_norm(&WHOLE, size, x);
}
