/* Products of a stored panel with a vector. They read each number once, so memory sets their pace.
 * Those of the forward substitution read upwards and those of the backward one downwards, so each
 * substitution is one stream. The numbers are doubles or floats, and all sums are in double. */
#include "solvers/direct/lanes.h"
#include "solvers/direct/strips.h"

#include <string.h>

enum { PARTS = STRIP / LANES, CHAINS = LANES / 2, PREFETCH_BYTES = 4096 };
enum { UPWARDS = 1, DOWNWARDS = -1 };

/* A column of a strip. */
typedef union column {
    lanes part[PARTS];
    double entry[STRIP];
} column;

/* `bytes` is the size of a number, and like `direction` is known when this is compiled. */
ALWAYS_INLINE lanes load(int bytes, int direction, const void *stored, count_t offset)
{
    const char *address = (const char *)stored + offset * bytes;
    __builtin_prefetch(address + direction * PREFETCH_BYTES);
    if (bytes == sizeof(double))
        return *(const lanes *)address;
    lanes widened;
    for (int lane = 0; lane < LANES; lane++)
        widened[lane] = ((const float *)address)[lane];
    return widened;
}

/* S x for the strip at `offset`. Several chains of additions hide their latency. */
ALWAYS_INLINE column multiply(int bytes, int direction, const void *stored, count_t offset,
                              count_t width, const double *x)
{
    lanes sum[CHAINS][PARTS] = {{{0}}};
    count_t k = direction == UPWARDS ? 0 : width - 1, left = width;
    for (; left >= CHAINS; left -= CHAINS) {
        UNROLLED
        for (int c = 0; c < CHAINS; c++, k += direction)
            for (int p = 0; p < PARTS; p++)
                sum[c][p] += x[k] * load(bytes, direction, stored, offset + k * STRIP + p * LANES);
    }
    for (; left > 0; left--, k += direction)
        for (int p = 0; p < PARTS; p++)
            sum[0][p] += x[k] * load(bytes, direction, stored, offset + k * STRIP + p * LANES);
    column product;
    for (int p = 0; p < PARTS; p++) {
        product.part[p] = sum[0][p];
        for (int c = 1; c < CHAINS; c++)
            product.part[p] += sum[c][p];
    }
    return product;
}

/* Adds S^T y to `sums`, whose lanes are still to be added up. The first strip sets them. */
ALWAYS_INLINE void multiply_transposed(int bytes, int direction, const void *stored, count_t offset,
                                       count_t width, column y, bool is_first, lanes *sums)
{
    for (count_t k = direction == UPWARDS ? 0 : width - 1, left = width; left > 0;
         left--, k += direction) {
        lanes sum = is_first ? (lanes){0} : sums[k];
        for (int p = 0; p < PARTS; p++)
            sum += y.part[p] * load(bytes, direction, stored, offset + k * STRIP + p * LANES);
        sums[k] = sum;
    }
}

ALWAYS_INLINE double add_lanes(lanes sum)
{
    double half[LANES / 2];
    for (int lane = 0; lane < LANES / 2; lane++)
        half[lane] = sum[lane] + sum[lane + LANES / 2];
    for (int count = LANES / 4; count > 0; count /= 2)
        for (int lane = 0; lane < count; lane++)
            half[lane] += half[lane + count];
    return half[0];
}

ALWAYS_INLINE void triangle(int bytes, const void *stored, count_t width, double *x)
{
    double given[PANEL_WIDTH];
    memcpy(given, x, (size_t)width * sizeof *x);
    for (count_t i = whole_strips(width) - STRIP; i >= 0; i -= STRIP) {
        const column product =
            multiply(bytes, DOWNWARDS, stored, triangle_offset(width, i), width - i, given + i);
        for (count_t r = 0; r < MIN(STRIP, width - i); r++)
            x[i + r] = product.entry[r];
    }
}

ALWAYS_INLINE void triangle_transposed(int bytes, const void *stored, count_t width, double *x)
{
    _Alignas(64) lanes sums[PANEL_WIDTH];
    for (count_t i = 0; i < width; i += STRIP) {
        column y;
        for (int r = 0; r < STRIP; r++)
            y.part[r / LANES][r % LANES] = i + r < width ? x[i + r] : 0;
        multiply_transposed(bytes, UPWARDS, stored, triangle_offset(width, i), width - i, y, i == 0,
                            sums + i);
    }
    for (count_t k = 0; k < width; k++)
        x[k] = add_lanes(sums[k]);
}

ALWAYS_INLINE void rows(int bytes, const panel_rows *self, const double *x, double *y)
{
    for (count_t i = self->begin; i < self->end; i += STRIP) {
        const column product =
            multiply(bytes, UPWARDS, self->stored, strip_offset(self->width, i), self->width, x);
        for (count_t r = 0; r < MIN(STRIP, self->end - i); r++)
            y[self->index[i + r]] -= product.entry[r];
    }
}

/* The rows that fill up the last strip are zero, so any finite number serves as their y. */
ALWAYS_INLINE void rows_transposed(int bytes, const panel_rows *self, const double *y, double *x)
{
    _Alignas(64) lanes sums[PANEL_WIDTH];
    const count_t last = whole_strips(self->end) - STRIP;
    if (last < self->begin)
        return;
    for (count_t i = last; i >= self->begin; i -= STRIP) {
        column gathered;
        for (int r = 0; r < STRIP; r++)
            gathered.part[r / LANES][r % LANES] = y[self->index[MIN(i + r, self->end - 1)]];
        multiply_transposed(bytes, DOWNWARDS, self->stored, strip_offset(self->width, i),
                            self->width, gathered, i == last, sums);
    }
    for (count_t k = 0; k < self->width; k++)
        x[k] -= add_lanes(sums[k]);
}

#define DEFINE_KERNELS(table, number)                                                              \
    static void triangle_##number(const void *stored, column_t width, double *x)                   \
    {                                                                                              \
        triangle(sizeof(number), stored, width, x);                                                \
    }                                                                                              \
    static void triangle_transposed_##number(const void *stored, column_t width, double *x)        \
    {                                                                                              \
        triangle_transposed(sizeof(number), stored, width, x);                                     \
    }                                                                                              \
    static void rows_##number(const panel_rows *self, const double *x, double *y)                  \
    {                                                                                              \
        rows(sizeof(number), self, x, y);                                                          \
    }                                                                                              \
    static void rows_transposed_##number(const panel_rows *self, const double *y, double *x)       \
    {                                                                                              \
        rows_transposed(sizeof(number), self, y, x);                                               \
    }                                                                                              \
    const substitution_kernels SIMD_NAME(table) = {                                                \
        triangle_##number, triangle_transposed_##number, rows_##number, rows_transposed_##number}

DEFINE_KERNELS(substitution_kernels_double, double);
DEFINE_KERNELS(substitution_kernels_single, float);
