/* The vector operations on one range, for each instruction set. Private to vector.c. */
#ifndef CORE_ALGEBRA_VECTOR_KERNELS_H
#define CORE_ALGEBRA_VECTOR_KERNELS_H

#include "core/base/parallel.h"
#include "core/base/simd.h"

/* The context of every kernel. */
typedef struct vector_operands {
    double a, b;
    const double *x, *z;
    double *y;
} vector_operands;

typedef struct vector_kernels {
    parallel_range *fill;             /* y = a */
    parallel_range *update;           /* y = a x + b y */
    parallel_summand *dot;            /* x . z */
    parallel_range *multiply;         /* y = a z .* x */
    parallel_summand *add_and_square; /* y += a x, then y . y */
} vector_kernels;

SIMD_DECLARE(vector_kernels, vector_kernels);

#endif
