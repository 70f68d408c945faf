/* Row by row and with no pivoting, for j < i:
 *
 *   d_j l_ij = a_ij - sum l_ik d_k u_kj,   d_j u_ji = a_ji - sum l_jk d_k u_ki,   over k < j
 *   d_i = a_ii - sum l_ij d_j u_ji */
#include "solvers/relaxation/bands.h"

#include "core/base/parallel.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Blocks are sorted within windows, so that a group's rows stay near each other in memory. */
enum { WINDOW = 256 * BAND_LANES, ROWS_WORTH_A_THREAD = 256 };

/* A smaller pivot, relative to the diagonal, is the zero of a block that nothing holds. */
static const double SMALLEST_PIVOT = 1e-13;

typedef struct factorization {
    bands *made;
    const sparse *matrix;
    const column_t *position;
    const band_block *blocks;
    double factor;
    band_lanes *work; /* the lower and the upper band of a group, for each thread */
    count_t most_entries;
} factorization;

static int compare_blocks(const void *left, const void *right)
{
    const band_block *one = left, *other = right;
    return one->size != other->size     ? other->size - one->size
           : one->width != other->width ? other->width - one->width
                                        : one->rows[0] - other->rows[0];
}

static void load_lane(const factorization *job, const band_group *group, int lane,
                      const band_block *block, band_lanes *lower, band_lanes *upper)
{
    const sparse *matrix = job->matrix;
    for (column_t i = 0; i < group->size; i++) {
        const column_t row = block->rows[MIN(i, block->size - 1)];
        job->made->rows[group->first_row + i][lane] = row;
        for (count_t k = matrix->start[row]; i < group->sizes[lane] && k < matrix->start[row + 1];
             k++) {
            const count_t j = job->position[matrix->column[k]];
            assert(llabs(i - j) <= group->width);
            if (j == i)
                job->made->inverse_pivots[group->first_row + i][lane] = matrix->value[k];
            else if (j < i)
                lower[(count_t)i * group->width + (i - 1 - j)][lane] = matrix->value[k];
            else
                upper[j * group->width + (j - 1 - i)][lane] = matrix->value[k];
        }
    }
}

/* `l` and `u` are row i of the two bands, and `inverse` is the place of its pivot. */
static void eliminate_row(column_t reach, column_t width, band_lanes *l, band_lanes *u,
                          band_lanes *inverse)
{
    for (column_t k = reach - 2; k >= 0; k--)
        for (column_t m = k + 1; m < reach; m++) {
            const count_t above = m - k - 1 - (count_t)(k + 1) * width;
            l[k] -= l[m] * u[above];
            u[k] -= u[m] * l[above];
        }
    band_lanes pivot = *inverse;
    for (column_t k = 0; k < reach; k++) {
        l[k] *= inverse[-1 - k];
        pivot -= l[k] * u[k];
        u[k] *= inverse[-1 - k];
    }
    for (int lane = 0; lane < BAND_LANES; lane++)
        (*inverse)[lane] =
            fabs(pivot[lane]) > SMALLEST_PIVOT * fabs((*inverse)[lane]) ? 1 / pivot[lane] : 0;
}

static void factorize_groups(void *context, count_t begin, count_t end)
{
    const factorization *job = context;
    const bands *self = job->made;
    band_lanes *lower = job->work + 2 * job->most_entries * parallel_thread();
    for (count_t g = begin; g < end; g++) {
        const band_group *group = &self->groups[g];
        const count_t width = group->width, entries = group->size * width;
        band_lanes *upper = lower + entries, *inverse = self->inverse_pivots + group->first_row;
        memset(lower, 0, 2 * (size_t)entries * sizeof *lower);
        for (int lane = 0; lane < BAND_LANES; lane++)
            load_lane(job, group, lane,
                      &job->blocks[g * BAND_LANES + (group->sizes[lane] ? lane : 0)], lower, upper);
        for (column_t i = 0; i < group->size; i++)
            eliminate_row(MIN(i, group->width), group->width, lower + i * width, upper + i * width,
                          inverse + i);
        for (column_t i = 0; i < group->size; i++)
            inverse[i] *= job->factor;
        for (count_t k = 0; k < entries; k++) {
            self->upper[group->first_entry + k] = __builtin_convertvector(upper[k], band_floats);
            self->lower[group->first_entry + k] = __builtin_convertvector(lower[k], band_floats);
        }
    }
}

/* One more group follows the last, with the totals. */
static void form_groups(band_block *blocks, count_t count, factorization *job)
{
    bands *self = job->made;
    for (count_t first = 0; first < count; first += WINDOW)
        qsort(blocks + first, (size_t)MIN(WINDOW, count - first), sizeof *blocks, compare_blocks);
    for (count_t g = 0; g < self->group_count; g++) {
        band_group *group = &self->groups[g];
        for (int lane = 0; lane < MIN(BAND_LANES, count - g * BAND_LANES); lane++) {
            const band_block *block = &blocks[g * BAND_LANES + lane];
            group->sizes[lane] = block->size;
            group->size = MAX(group->size, block->size);
            group->width = MAX(group->width, block->width);
        }
        const count_t entries = (count_t)group->size * group->width;
        group[1].first_row = group->first_row + group->size;
        group[1].first_entry = group->first_entry + entries;
        self->longest = MAX(self->longest, group->size);
        job->most_entries = MAX(job->most_entries, entries);
    }
}

static count_t grain_of(const bands *self)
{
    const count_t rows = self->groups[self->group_count].first_row;
    return 1 + ROWS_WORTH_A_THREAD * self->group_count / (rows + 1);
}

strata_status bands_create(pool *memory, const sparse *matrix, bool is_symmetric, double factor,
                           const column_t *position, band_block *blocks, count_t count,
                           bands **created)
{
    SCRATCH_POOL(scratch);
    bands *self;
    ALLOCATE(memory, self, 1);
    *created = self;
    self->group_count = (count + BAND_LANES - 1) / BAND_LANES;
    ALLOCATE(memory, self->groups, self->group_count + 1);
    factorization job = {self, matrix, position, blocks, factor};
    form_groups(blocks, count, &job);
    const band_group *totals = &self->groups[self->group_count];
    ALLOCATE(memory, self->rows, totals->first_row);
    ALLOCATE(memory, self->inverse_pivots, totals->first_row);
    ALLOCATE(memory, self->lower, totals->first_entry);
    self->upper = self->lower;
    if (!is_symmetric)
        ALLOCATE(memory, self->upper, totals->first_entry);
    ALLOCATE(memory, self->work, (count_t)self->longest * parallel_threads());
    ALLOCATE(scratch, job.work, 2 * job.most_entries * parallel_threads());
    parallel_for_grain(self->group_count, grain_of(self), factorize_groups, &job);
    return STRATA_OK;
}

typedef struct solution {
    const bands *self;
    precision kind;
    void *x;
} solution;

static void solve_groups(void *context, count_t begin, count_t end)
{
    const solution *job = context;
    SIMD_PICK(band_kernels_table)->solve(job->self, begin, end, job->kind, job->x);
}

void bands_solve(const bands *self, precision kind, void *x)
{
    parallel_for_grain(self->group_count, grain_of(self), solve_groups, &(solution){self, kind, x});
}
