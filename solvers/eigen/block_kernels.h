/* The operations of block.h on one range of entries, for each instruction set. */
#ifndef SOLVERS_EIGEN_BLOCK_KERNELS_H
#define SOLVERS_EIGEN_BLOCK_KERNELS_H

#include "core/base/simd.h"
#include "solvers/eigen/block.h"

typedef struct block_kernels {
    /* products += left' right */
    void (*multiply)(block left, block right, count_t begin, count_t end, double *products);

    /* to = from weights */
    void (*combine)(block from, const double *weights, block to, count_t begin, count_t end);
} block_kernels;

SIMD_DECLARE(block_kernels, block_kernels);

#endif
