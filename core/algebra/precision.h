/* Vectors in either precision, for the code that serves levels of both. */
#ifndef CORE_ALGEBRA_PRECISION_H
#define CORE_ALGEBRA_PRECISION_H

#include "core/base/pool.h"

typedef enum precision { DOUBLE_PRECISION, SINGLE_PRECISION } precision;

static inline size_t precision_bytes(precision kind)
{
    return kind == SINGLE_PRECISION ? sizeof(float) : sizeof(double);
}

/* The vector from entry `first` on. NULL stays NULL. */
static inline void *reals_from(precision kind, void *x, count_t first)
{
    return x ? (char *)x + first * precision_bytes(kind) : NULL;
}

static inline const void *reals_read_from(precision kind, const void *x, count_t first)
{
    return x ? (const char *)x + first * precision_bytes(kind) : NULL;
}

static inline double reals_get(precision kind, const void *x, count_t i)
{
    return kind == SINGLE_PRECISION ? ((const float *)x)[i] : ((const double *)x)[i];
}

static inline void reals_set(precision kind, void *x, count_t i, double value)
{
    if (kind == SINGLE_PRECISION)
        ((float *)x)[i] = (float)value;
    else
        ((double *)x)[i] = value;
}

strata_status reals_allocate(pool *memory, precision kind, count_t size, void **x);

/* x = 0; y = x; and y = a scale .* x, where a NULL scale is 1. */
void reals_zero(precision kind, count_t size, void *x);
void reals_copy(precision kind, count_t size, const void *x, void *y);
void reals_multiply(precision kind, count_t size, double a, const void *scale, const void *x,
                    void *y);

/* y = a x for doubles y, and y = a x + b y for doubles x. With b = 0, y is not read. */
void reals_to_doubles(precision kind, count_t size, double a, const void *x, double *y);
void reals_update(precision kind, count_t size, double a, const double *x, double b, void *y);

#endif
