/* Both kernels take a stretch of entries that stays in the cache, and keep a tile of results in the
 * registers. A tile that juts out of its block repeats the last column. */
#include "solvers/eigen/block_kernels.h"

#if defined(__AVX512F__)
enum { WIDTH = 8, TALL = 6 };
#elif defined(__AVX2__)
enum { WIDTH = 4, TALL = 3 };
#else
enum { WIDTH = 2, TALL = 3 };
#endif
enum { WIDE = 4, STRETCH = 1024, RUN = TALL * WIDTH, AHEAD = 128 };

typedef double packet __attribute__((vector_size(WIDTH * sizeof(double)), aligned(8), may_alias));

/* Adds the products of the columns from `row` on with those from `column` on. */
static void multiply_tile(block left, int row, block right, int column, count_t begin, count_t end,
                          double *products)
{
    const double *x[TALL], *y[WIDE];
    for (int i = 0; i < TALL; i++)
        x[i] = left.columns[MIN(row + i, left.count - 1)];
    for (int j = 0; j < WIDE; j++)
        y[j] = right.columns[MIN(column + j, right.count - 1)];
    packet sums[WIDE][TALL] = {{{0}}};
    count_t next = begin;
    for (; next + WIDTH <= end; next += WIDTH)
#pragma GCC unroll 4
        for (int j = 0; j < WIDE; j++)
#pragma GCC unroll 6
            for (int i = 0; i < TALL; i++)
                sums[j][i] += *(const packet *)(x[i] + next) * *(const packet *)(y[j] + next);
    double lanes[WIDE][TALL][WIDTH];
#pragma GCC unroll 4
    for (int j = 0; j < WIDE; j++)
#pragma GCC unroll 6
        for (int i = 0; i < TALL; i++)
            *(packet *)lanes[j][i] = sums[j][i];
    for (int j = 0; j < MIN(WIDE, right.count - column); j++)
        for (int i = 0; i < MIN(TALL, left.count - row); i++) {
            double sum = 0;
            for (int lane = 0; lane < WIDTH; lane++)
                sum += lanes[j][i][lane];
            for (count_t k = next; k < end; k++)
                sum += x[i][k] * y[j][k];
            products[(column + j) * left.count + row + i] += sum;
        }
}

static void multiply(block left, block right, count_t begin, count_t end, double *products)
{
    for (count_t first = begin; first < end; first += STRETCH)
        for (int column = 0; column < right.count; column += WIDE)
            for (int row = 0; row < left.count; row += TALL)
                multiply_tile(left, row, right, column, first, MIN(end, first + STRETCH), products);
}

/* RUN entries from `first` on, of the columns from `column` on. */
static void combine_tile(block from, const double *weights, block to, int column, count_t first)
{
    const double *factors[WIDE];
    for (int j = 0; j < WIDE; j++)
        factors[j] = weights + (count_t)MIN(column + j, to.count - 1) * from.count;
    packet sums[WIDE][TALL] = {{{0}}};
    for (int k = 0; k < from.count; k++) {
        const packet *x = (const packet *)(from.columns[k] + first);
        for (int i = 0; column == 0 && i < RUN; i += 8)
            __builtin_prefetch(from.columns[k] + first + AHEAD + i, 0, 2);
#pragma GCC unroll 4
        for (int j = 0; j < WIDE; j++)
#pragma GCC unroll 6
            for (int i = 0; i < TALL; i++)
                sums[j][i] += factors[j][k] * x[i];
    }
#pragma GCC unroll 4
    for (int j = 0; j < WIDE; j++)
#pragma GCC unroll 6
        for (int i = 0; i < TALL; i++)
            ((packet *)(to.columns[MIN(column + j, to.count - 1)] + first))[i] = sums[j][i];
}

/* The last run goes on into the padding of the columns, or is done twice in part. So every entry
 * has the same arithmetic, and its copies on other ranks keep the same bits. */
static void combine(block from, const double *weights, block to, count_t begin, count_t end)
{
    for (count_t first = begin; first < end; first += RUN)
        for (int column = 0; column < to.count; column += WIDE)
            combine_tile(from, weights, to, column, MAX(begin, MIN(first, end - RUN)));
}

const block_kernels SIMD_NAME(block_kernels) = {multiply, combine};
