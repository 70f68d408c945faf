/* The dense work of the factorization. Nearly all of it is F -= X D Y^T, by tiles that stay in the
 * registers (Goto and van de Geijn, ACM Trans. Math. Softw. 34, 2008).
 *
 * The product's rows and columns are scattered over the front. A register holds a window of LANES
 * adjacent columns of the front, and Y gets rows of zeros for those that it lacks. Then a tile is
 * subtracted a register at a time, wherever its rows go. */
#include "solvers/direct/lanes.h"
#include "solvers/direct/strips.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

/* AVX-512 has 32 registers, and the others 16. */
enum { TILE_ROWS = LANES == 8 ? 8 : 4, TILE_WINDOWS = 3, TILE_COLUMNS = TILE_WINDOWS * LANES };
_Static_assert(PANEL_WIDTH % TILE_COLUMNS == 0 && PANEL_WIDTH % STRIP == 0, "whole tiles");

/* A smaller pivot is replaced by this, which is within the round-off of a scaled matrix. */
static const double SMALLEST_PIVOT = DBL_EPSILON / 4;

typedef struct windows {
    int count;
    int start[PANEL_WIDTH / LANES]; /* a column of the front */
} windows;

/* Writes D Y^T to `packed`: for each tile's windows, one row after the other. */
static void pack_columns(const front *target, const panel_update *update, windows *cover,
                         double *restrict packed)
{
    const count_t depth = update->source->width;
    const int last_start = (int)whole_strips(target->shape->width) - LANES;
    double *window = packed;
    cover->count = 0;
    for (column_t j = update->columns.first; j < update->columns.first + update->columns.count;
         j++) {
        const int column = update->source->row[j] - target->shape->first;
        if (cover->count == 0 || column >= cover->start[cover->count - 1] + LANES) {
            assert(cover->count < LENGTH(cover->start));
            window = packed + cover->count / TILE_WINDOWS * depth * TILE_COLUMNS +
                     cover->count % TILE_WINDOWS * LANES;
            cover->start[cover->count++] = MIN(column, last_start);
            for (count_t k = 0; k < depth; k++)
                *(lanes *)(window + k * TILE_COLUMNS) = (lanes){0};
        }
        const double *y = update->y + strip_offset(depth, j - j % STRIP) + j % STRIP;
        double *lane = window + (column - cover->start[cover->count - 1]);
        for (count_t k = 0; k < depth; k++)
            lane[k * TILE_COLUMNS] = update->pivot[k] * y[k * STRIP];
    }
}

ALWAYS_INLINE void subtract_tile(int count, count_t depth, const double *x, const double *packed,
                                 double *const *row, const int *start)
{
    lanes sum[TILE_ROWS][TILE_WINDOWS];
    UNROLLED
    for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED
        for (int w = 0; w < count; w++) {
            sum[r][w] = (lanes){0};
            __builtin_prefetch(row[r] + start[w] + LANES - 1);
        }
    }
    for (count_t k = 0; k < depth; k++) {
        const lanes *y = (const lanes *)(packed + k * TILE_COLUMNS);
        __builtin_prefetch(x + (depth + k) * STRIP); /* the next strip */
        UNROLLED
        for (int r = 0; r < TILE_ROWS; r++) {
            UNROLLED
            for (int w = 0; w < count; w++)
                sum[r][w] += x[k * STRIP + r] * y[w];
        }
    }
    UNROLLED
    for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED
        for (int w = 0; w < count; w++)
            *(lanes *)(row[r] + start[w]) -= sum[r][w];
    }
}

static void update_front(const front *target, const panel_update *update, double *work)
{
    const panel *source = update->source;
    const count_t depth = source->width, stride = whole_strips(target->shape->width);
    const count_t spare = target->shape->width + target->shape->height;
    windows cover;
    pack_columns(target, update, &cover, work);
    for (count_t i = update->from - update->from % TILE_ROWS; i < source->height; i += TILE_ROWS) {
        const double *x = update->x + strip_offset(depth, i - i % STRIP) + i % STRIP;
        double *row[TILE_ROWS];
        for (int r = 0; r < TILE_ROWS; r++) {
            const bool is_used = i + r >= update->from && i + r < source->height;
            row[r] =
                target->value + stride * (is_used ? target->local[source->row[i + r]] : spare + r);
        }
        for (int w = 0; w < cover.count; w += TILE_WINDOWS) {
            const double *packed = work + w * LANES * depth;
            if (cover.count - w == 1)
                subtract_tile(1, depth, x, packed, row, cover.start + w);
            else if (cover.count - w == 2)
                subtract_tile(2, depth, x, packed, row, cover.start + w);
            else
                subtract_tile(TILE_WINDOWS, depth, x, packed, row, cover.start + w);
        }
    }
}

/* Rows are combined in whole registers, which spoils only entries that are not read again. */
static void factor_block(const front *lower, const front *upper, double *pivot)
{
    const count_t width = lower->shape->width, stride = whole_strips(width);
    const bool is_symmetric = upper->value == lower->value;
    for (count_t k = 0; k < width; k++) {
        double *row_k = lower->value + k * stride;
        pivot[k] = fabs(row_k[k]) < SMALLEST_PIVOT ? SMALLEST_PIVOT : row_k[k];
        const double inverse = 1 / pivot[k];
        for (count_t i = k + 1; i < width; i++) {
            double *row_i = lower->value + i * stride;
            const double multiplier = inverse * (is_symmetric ? row_k[i] : row_i[k]);
            if (!is_symmetric)
                upper->value[k * stride + i] = multiplier;
            for (count_t j = (is_symmetric ? i : k + 1) / LANES * LANES; j < width; j += LANES)
                *(lanes *)(row_i + j) -= multiplier * *(const lanes *)(row_k + j);
        }
        for (count_t j = k / LANES * LANES; j < width; j += LANES)
            *(lanes *)(row_k + j) *= inverse;
    }
}

/* z = z inv(T) for a strip that is zero before the column `from`: z_j -= sum of z_k t_kj, k < j. */
static void divide_strip(const front *source, count_t from, double z[PANEL_WIDTH][STRIP])
{
    const count_t stride = whole_strips(source->shape->width);
    for (int r = 0; r < STRIP; r += LANES)
        for (count_t j = from; j < stride; j += STRIP) {
            const double *t = source->value + j;
            lanes column[STRIP];
            UNROLLED
            for (int c = 0; c < STRIP; c++)
                column[c] = *(const lanes *)&z[j + c][r];
            for (count_t k = from; k < j; k++) {
                UNROLLED
                for (int c = 0; c < STRIP; c++)
                    column[c] -= *(const lanes *)&z[k][r] * t[k * stride + c];
            }
            UNROLLED
            for (int k = 0; k < STRIP; k++) {
                UNROLLED
                for (int c = k + 1; c < STRIP; c++)
                    column[c] -= column[k] * t[(j + k) * stride + c];
                *(lanes *)&z[j + k][r] = column[k];
            }
        }
}

static void store_panel(const front *source, const double *pivot, double *stored)
{
    const count_t width = source->shape->width, height = source->shape->height;
    const count_t stride = whole_strips(width);
    _Alignas(64) double z[PANEL_WIDTH][STRIP];
    double inverse[PANEL_WIDTH];
    for (count_t i = 0; i < width; i += STRIP) {
        memset(z[i], 0, (size_t)(stride - i) * sizeof z[0]);
        for (count_t k = i; k < MIN(i + STRIP, width); k++) {
            z[k][k - i] = 1;
            inverse[k] = 1 / pivot[k];
        }
        divide_strip(source, i, z);
        memcpy(stored + triangle_offset(width, i), z[i], (size_t)(width - i) * sizeof z[0]);
    }
    /* The last strip reaches into the spare rows. */
    double *below = source->value + width * stride;
    memset(below + height * stride, 0, (size_t)(STRIP * stride) * sizeof *below);
    for (count_t i = 0; i < height; i += STRIP) {
        for (count_t k = 0; k < stride; k += STRIP)
            for (int c = 0; c < STRIP; c++)
                for (int r = 0; r < STRIP; r++)
                    z[k + c][r] = below[(i + r) * stride + k + c];
        divide_strip(source, 0, z);
        double *strip = stored + strip_offset(width, i);
        for (count_t k = 0; k < width; k++)
            for (int r = 0; r < STRIP; r += LANES)
                *(lanes *)(strip + k * STRIP + r) = *(const lanes *)&z[k][r] * inverse[k];
    }
}

const elimination_kernels SIMD_NAME(elimination_kernels_table) = {update_front, factor_block,
                                                                  store_panel};
