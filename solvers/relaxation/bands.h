/* Many small banded systems, factorized as L D U and solved a few at a time, one in each SIMD lane.
 * L and U have no units, so floats hold them; the pivots and the arithmetic are in double. */
#ifndef SOLVERS_RELAXATION_BANDS_H
#define SOLVERS_RELAXATION_BANDS_H

#include "core/algebra/precision.h"
#include "core/algebra/sparse.h"
#include "core/base/simd.h"

enum { BAND_LANES = 8, MAX_BAND_WIDTH = 24 };

/* One diagonal block of a matrix: its rows, in an order in which no entry is further than `width`
 * from the diagonal. */
typedef struct band_block {
    const column_t *rows;
    column_t size, width;
} band_block;

typedef double band_lanes __attribute__((vector_size(BAND_LANES * sizeof(double))));
typedef float band_floats __attribute__((vector_size(BAND_LANES * sizeof(float))));

/* Blocks that are solved together. The shorter ones are padded. */
typedef struct band_group {
    column_t size, width, sizes[BAND_LANES];
    count_t first_row, first_entry;
} band_group;

typedef struct bands {
    count_t group_count;
    band_group *groups;
    column_t (*rows)[BAND_LANES];
    band_lanes *inverse_pivots;

    /* Entry k of row i is l(i, i - 1 - k), and u(i - 1 - k, i). They are one if A is symmetric. */
    band_floats *lower, *upper;

    band_lanes *work; /* `longest` for each thread */
    column_t longest;
} bands;

/* Reorders the list of blocks. `position` has each row's position in its block. The solutions are
 * multiplied by `factor`. */
strata_status bands_create(pool *memory, const sparse *matrix, bool is_symmetric, double factor,
                           const column_t *position, band_block *blocks, count_t count,
                           bands **created);

/* Replaces the blocks' entries of x by the solution for them. */
void bands_solve(const bands *self, precision kind, void *x);

typedef struct band_kernels {
    void (*solve)(const bands *self, count_t begin, count_t end, precision kind, void *x);
} band_kernels;

SIMD_DECLARE(band_kernels, band_kernels_table);

#endif
