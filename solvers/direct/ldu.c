/* Left-looking supernodal elimination (Ng and Peyton, SIAM J. Sci. Comput. 14, 1993). For each
 * panel, with 1 for its columns, 2 for the rows below them, and k for the panels that overlap it:
 *
 *     F = A - sum of L_k D_k U_k,    F_11 = L_11 D U_11,
 *     L_21 = F_21 inv(U_11) inv(D),  U_12^T = F_12^T inv(L_11^T) inv(D).
 *
 * So U^T is computed as L is, from the transpose. One thread takes the whole sum of a panel, in a
 * fixed order, which gives the same bits on any number of threads. Beside the factor, only one
 * front for each thread is held. */
#include "solvers/direct/ldu.h"

#include "core/base/parallel.h"
#include "solvers/direct/pipeline.h"
#include "solvers/direct/strips.h"

#include <assert.h>
#include <string.h>

enum { DONE = 1, SLABS = 16, SMALLEST_SLAB = 1 << 19 };

typedef struct workspace {
    column_t *local;
    double *front[2], *packed;
} workspace;

typedef struct elimination {
    ldu *factors;
    int sides;                /* 1 if A is symmetric, else 2 */
    const sparse *columns[2]; /* whose rows are the columns of A, and of A^T */
    column_t *position;       /* the column of each unknown */
    overlaps updates;
    progress *tasks;
    workspace *threads;
    const elimination_kernels *kernels;
} elimination;

static count_t front_numbers(const panel *shape)
{
    return ((count_t)shape->width + shape->height + STRIP) * whole_strips(shape->width);
}

/* A matrix that is symmetric only to round-off may have an entry outside the pattern. */
static bool has_row(const front *self, column_t row)
{
    const panel *shape = self->shape;
    const column_t below = self->local[row] - shape->width;
    if (row < shape->first + shape->width)
        return row >= shape->first;
    return below >= 0 && below < shape->height && shape->row[below] == row;
}

static void assemble(const elimination *job, const sparse *columns, const front *target)
{
    const panel *shape = target->shape;
    const count_t stride = whole_strips(shape->width);
    memset(target->value, 0, (size_t)front_numbers(shape) * sizeof *target->value);
    for (column_t j = 0; j < shape->width; j++) {
        const column_t unknown = job->factors->layout.order[shape->first + j];
        for (count_t k = columns->start[unknown]; k < columns->start[unknown + 1]; k++) {
            const column_t row = job->position[columns->column[k]];
            if (has_row(target, row))
                target->value[target->local[row] * stride + j] = columns->value[k];
        }
    }
}

/* The upper side leaves the diagonal block to the lower one. */
static void subtract_source(const elimination *job, overlap columns, const front fronts[2],
                            double *packed)
{
    const ldu *self = job->factors;
    const panel *source = &self->layout.panel[columns.source];
    if (source->task != fronts[LOWER].shape->task)
        progress_await(&job->tasks[source->task], DONE);
    for (int s = 0; s < job->sides; s++) {
        const panel_update update = {.source = source,
                                     .columns = columns,
                                     .from = columns.first + (s == UPPER ? columns.count : 0),
                                     .x = self->stored[s][columns.source],
                                     .y = self->stored[1 - s][columns.source],
                                     .pivot = self->pivot + source->first};
        job->kernels->update(&fronts[s], &update, packed);
    }
}

static void eliminate_panel(const elimination *job, count_t p, const workspace *work)
{
    const ldu *self = job->factors;
    const panel *shape = &self->layout.panel[p];
    const front fronts[2] = {{shape, work->local, work->front[LOWER]},
                             {shape, work->local, work->front[job->sides - 1]}};
    for (column_t j = 0; j < shape->width; j++)
        work->local[shape->first + j] = j;
    for (column_t i = 0; i < shape->height; i++)
        work->local[shape->row[i]] = shape->width + i;
    assemble(job, job->columns[LOWER], &fronts[LOWER]);
    if (job->sides == 2)
        assemble(job, job->columns[UPPER], &fronts[UPPER]);
    for (count_t k = job->updates.start[p]; k < job->updates.start[p + 1]; k++)
        subtract_source(job, job->updates.item[k], fronts, work->packed);
    job->kernels->factor_block(&fronts[LOWER], &fronts[UPPER], self->pivot + shape->first);
    for (int s = 0; s < job->sides; s++)
        job->kernels->store(&fronts[s], self->pivot + shape->first, self->stored[s][p]);
}

static void eliminate_task(void *context, count_t index, int thread)
{
    const elimination *job = context;
    const task own = job->factors->layout.task[index];
    for (count_t p = own.begin; p < own.end; p++)
        eliminate_panel(job, p, &job->threads[thread]);
    progress_report(&job->tasks[index], DONE);
}

/* Gives a slab a new block, and points its panels into that. */
static strata_status place_slab(pool *memory, ldu *self, slab *own, size_t number_bytes)
{
    char *next = pool_allocate(memory, own->numbers, number_bytes);
    if (!next)
        return STRATA_SYSTEM_ERROR;
    own->block = next;
    for (count_t p = own->begin; p < own->end; p++) {
        self->stored[own->part][p] = next;
        next += (size_t)panel_numbers(&self->layout.panel[p]) * number_bytes;
    }
    return STRATA_OK;
}

/* Every slab but the last has at least `slab_numbers`. */
static strata_status allocate_side(pool *memory, ldu *self, side part, count_t slab_numbers)
{
    const panels *layout = &self->layout;
    ALLOCATE(memory, self->stored[part], layout->count);
    for (count_t p = 0; p < layout->count;) {
        assert(self->slab_count < 2 * SLABS);
        slab *own = &self->slabs[self->slab_count++];
        *own = (slab){part, .begin = p};
        while (p < layout->count && own->numbers < slab_numbers)
            own->numbers += panel_numbers(&layout->panel[p++]);
        own->end = p;
        TRY(place_slab(memory, self, own, sizeof(double)));
    }
    return STRATA_OK;
}

static strata_status allocate_numbers(pool *memory, pool *scratch, bool may_round, elimination *job)
{
    ldu *self = job->factors;
    const panels *layout = &self->layout;
    const int threads = layout->is_threaded ? parallel_threads() : 1;
    count_t numbers = 0, largest_front = 0;
    for (count_t p = 0; p < layout->count; p++) {
        numbers += panel_numbers(&layout->panel[p]);
        largest_front = MAX(largest_front, front_numbers(&layout->panel[p]));
    }
    const count_t all =
        job->sides * numbers + threads * (job->sides * largest_front + layout->size);
    TRY(factor_check_room(layout->size, (double)all * sizeof(double)));

    const count_t slab_numbers = may_round ? MAX(SMALLEST_SLAB, numbers / SLABS + 1) : numbers;
    ALLOCATE(memory, self->pivot, layout->size);
    ALLOCATE(memory, self->slabs, 2 * SLABS);
    for (int s = 0; s < job->sides; s++)
        TRY(allocate_side(memory, self, (side)s, slab_numbers));
    self->stored[UPPER] = self->stored[job->sides - 1];

    ALLOCATE(scratch, job->threads, threads);
    for (workspace *work = job->threads; work < job->threads + threads; work++) {
        ALLOCATE(scratch, work->local, layout->size);
        ALLOCATE(scratch, work->packed, PANEL_WIDTH * PANEL_WIDTH);
        for (int s = 0; s < job->sides; s++)
            ALLOCATE(scratch, work->front[s], largest_front);
    }
    return STRATA_OK;
}

strata_status ldu_create(pool *memory, const sparse *matrix, const sparse *transposed,
                         bool may_round, ldu **created)
{
    SCRATCH_POOL(scratch);
    supernodes pattern;
    elimination job = {.sides = transposed == matrix ? 1 : 2,
                       .columns = {transposed, matrix},
                       .kernels = SIMD_PICK(elimination_kernels_table)};
    ALLOCATE(memory, job.factors, 1);
    panels *layout = &job.factors->layout;
    TRY(supernodes_create(memory, matrix, transposed, &pattern));
    TRY(panels_create(memory, &pattern, layout));
    TRY(allocate_numbers(memory, scratch, may_round, &job));
    TRY(panels_find_overlaps(scratch, layout, ALL_PANELS, &job.updates));
    ALLOCATE(scratch, job.tasks, layout->task_count);
    ALLOCATE(scratch, job.position, layout->size);
    for (column_t j = 0; j < layout->size; j++)
        job.position[layout->order[j]] = j;
    pipeline_run(layout->task_count, layout->is_threaded, eliminate_task, &job);
    *created = job.factors;
    return STRATA_OK;
}

typedef struct rounding {
    const double *from;
    float *to;
} rounding;

static void round_range(void *context, count_t begin, count_t end)
{
    const rounding *job = context;
    for (count_t k = begin; k < end; k++)
        job->to[k] = (float)job->from[k];
}

strata_status ldu_round(pool *memory, ldu *self)
{
    assert(!self->is_single);
    for (slab *own = self->slabs; own < self->slabs + self->slab_count; own++) {
        double *exact = own->block;
        TRY(place_slab(memory, self, own, sizeof(float)));
        parallel_for_grain(own->numbers, SMALLEST_SLAB / 8, round_range,
                           &(rounding){exact, own->block});
        pool_free(memory, exact);
    }
    self->is_single = true;
    return STRATA_OK;
}
