/* How the numbers of a panel are stored, and the dense kernels that work on them.
 *
 * A strip is STRIP rows of a panel, column after column. Rows past the last are zero. A panel is
 * the strips of an upper triangle, each from its diagonal on, and then the strips of the rows below
 * the diagonal block. So every kernel reads memory in one stream, and none needs a copy of it. */
#ifndef SOLVERS_DIRECT_STRIPS_H
#define SOLVERS_DIRECT_STRIPS_H

#include "core/base/simd.h"
#include "solvers/direct/panels.h"

enum { STRIP = 8 };

static inline count_t whole_strips(count_t rows)
{
    return (rows + STRIP - 1) / STRIP * STRIP;
}

/* Where the strip that begins with that row is, in the triangle and below it. */
static inline count_t triangle_offset(count_t width, count_t row)
{
    return row * width - row * (row - STRIP) / 2;
}

static inline count_t strip_offset(count_t width, count_t row)
{
    return triangle_offset(width, whole_strips(width)) + row * width;
}

static inline count_t panel_numbers(const panel *shape)
{
    return strip_offset(shape->width, whole_strips(shape->height));
}

/* A panel in the making, by rows of whole_strips(width) numbers: the diagonal block, the rows below
 * it, and STRIP rows to spare. */
typedef struct front {
    const panel *shape;
    const column_t *local; /* the front's row for each row of the matrix that it has */
    double *value;
} front;

/* F -= X D Y^T, where X has the source's rows from `from` on, and Y those of the overlap. */
typedef struct panel_update {
    const panel *source;
    overlap columns;
    column_t from;
    const double *x, *y; /* panels of the source's shape */
    const double *pivot; /* D */
} panel_update;

typedef struct elimination_kernels {
    /* `work` has PANEL_WIDTH^2 numbers. */
    void (*update)(const front *target, const panel_update *update, double *work);

    /* Factors the diagonal block of `lower` as L D U. Leaves U above its diagonal, and L^T above
     * that of `upper`, which is the same front if the block is symmetric. */
    void (*factor_block)(const front *lower, const front *upper, double *pivot);

    /* With T the unit triangle above the diagonal, and F the rows below the block, stores inv(T)
     * and F inv(T) inv(D) as a panel. */
    void (*store)(const front *source, const double *pivot, double *stored);
} elimination_kernels;
SIMD_DECLARE(elimination_kernels, elimination_kernels_table);

/* The rows begin to end - 1 below the diagonal block of a stored panel. `begin` starts a strip. */
typedef struct panel_rows {
    const void *stored;
    column_t width, begin, end;
    const column_t *index; /* in the long vector, for each row of the panel */
} panel_rows;

/* With W the triangle and R the rows. x has an entry for each column. */
typedef struct substitution_kernels {
    void (*triangle)(const void *stored, column_t width, double *x);             /* x = W x */
    void (*triangle_transposed)(const void *stored, column_t width, double *x);  /* x = W^T x */
    void (*rows)(const panel_rows *rows, const double *x, double *y);            /* y -= R x */
    void (*rows_transposed)(const panel_rows *rows, const double *y, double *x); /* x -= R^T y */
} substitution_kernels;
SIMD_DECLARE(substitution_kernels, substitution_kernels_double);
SIMD_DECLARE(substitution_kernels, substitution_kernels_single);

#endif
