/* The substitutions: L y = b, and then U x = inv(D) y. */
#include "solvers/relaxation/bands.h"
#include "core/base/parallel.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

#define EACH_LANE(x, rows)                                                                         \
    {                                                                                              \
        (x)[(rows)[0]], (x)[(rows)[1]], (x)[(rows)[2]], (x)[(rows)[3]], (x)[(rows)[4]],            \
            (x)[(rows)[5]], (x)[(rows)[6]], (x)[(rows)[7]]                                         \
    }

ALWAYS_INLINE void gather(precision kind, const void *x, const column_t *rows, band_lanes *values)
{
    if (kind == SINGLE_PRECISION)
        *values =
            __builtin_convertvector((band_floats)EACH_LANE((const float *)x, rows), band_lanes);
    else
        *values = (band_lanes)EACH_LANE((const double *)x, rows);
}

/* Padding repeats the last row of its lane, or the rows of the first lane. So with the rows and the
 * lanes falling, a true value is always written last. */
ALWAYS_INLINE void scatter(precision kind, const band_lanes *values, const column_t *rows, void *x)
{
    const band_floats rounded = __builtin_convertvector(*values, band_floats);
#pragma GCC unroll 8
    for (int lane = BAND_LANES - 1; lane >= 0; lane--)
        if (kind == SINGLE_PRECISION)
            ((float *)x)[rows[lane]] = rounded[lane];
        else
            ((double *)x)[rows[lane]] = (*values)[lane];
}

ALWAYS_INLINE void substitute_forward(const bands *self, const band_group *group, precision kind,
                                      const void *x, band_lanes *y)
{
    const band_floats *lower = self->lower + group->first_entry;
    for (column_t i = 0; i < group->size; i++, lower += group->width) {
        const column_t *rows = self->rows[group->first_row + i];
        band_lanes sum;
        gather(kind, x, rows, &sum);
        for (column_t k = MIN(i, group->width) - 1; k >= 0; k--)
            sum -= __builtin_convertvector(lower[k], band_lanes) * y[i - 1 - k];
        y[i] = sum;
    }
}

ALWAYS_INLINE void substitute_backward(const bands *self, const band_group *group, precision kind,
                                       band_lanes *y, void *x)
{
    const column_t width = group->width;
    for (column_t i = group->size - 1; i >= 0; i--) {
        const band_floats *upper = self->upper + group->first_entry + (count_t)(i + 1) * width;
        const column_t *rows = self->rows[group->first_row + i];
        band_lanes sum = y[i] * self->inverse_pivots[group->first_row + i];
        for (column_t k = MIN(group->size - 1 - i, width) - 1; k >= 0; k--)
            sum -= __builtin_convertvector(upper[k * (width + 1)], band_lanes) * y[i + 1 + k];
        y[i] = sum;
        scatter(kind, &sum, rows, x);
    }
}

static void solve(const bands *self, count_t begin, count_t end, precision kind, void *x)
{
    band_lanes *y = self->work + (count_t)parallel_thread() * self->longest;
    for (const band_group *group = self->groups + begin; group < self->groups + end; group++)
        if (kind == SINGLE_PRECISION) {
            substitute_forward(self, group, SINGLE_PRECISION, x, y);
            substitute_backward(self, group, SINGLE_PRECISION, y, x);
        } else {
            substitute_forward(self, group, DOUBLE_PRECISION, x, y);
            substitute_backward(self, group, DOUBLE_PRECISION, y, x);
        }
}

const band_kernels SIMD_NAME(band_kernels_table) = {solve};
