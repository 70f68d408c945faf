/* x = inv(U) inv(D) inv(L) b, panel by panel. With 1 for a panel's columns and 2 for its rows:
 *
 *     forward:   y_1 = inv(L_11) y_1,   y_2 -= L_21 y_1,
 *     backward:  y_1 = inv(U_11) (inv(D) y_1 - U_12 y_2).
 *
 * The small triangles are stored inverted, so each step is a product (Raghavan, Parallel Process.
 * Lett. 8, 1998).
 *
 * Going forward, many tasks would subtract from the same y_2. So each has an outbox for the rows
 * outside it, which their owners add up in a fixed order. A task's last panel goes by pieces of its
 * rows, in both directions, so that a parent and its child can work at the same time. */
#include "solvers/direct/ldu.h"
#include "solvers/direct/pipeline.h"
#include "solvers/direct/strips.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

enum { PIECE = 16 * STRIP };

/* A task's progress is the number of finished rows in its outbox, and then one of these. */
enum { FORWARD_DONE = INT_MAX - 1, BACKWARD_DONE = INT_MAX };

typedef struct substitution {
    const ldu *factors;
    double *y;             /* an entry for each column, and then the outboxes */
    count_t *outbox;       /* where each task's begins */
    const column_t **slot; /* for each panel, where in y its rows are subtracted */
    overlaps inboxes;
    progress *tasks;

    /* Of the solve that is running. */
    const substitution_kernels *kernels;
    const double *b;
    double *x;
} substitution;

static void add_inbox(const substitution *self, count_t p)
{
    for (count_t k = self->inboxes.start[p]; k < self->inboxes.start[p + 1]; k++) {
        const overlap sent = self->inboxes.item[k];
        const panel *source = &self->factors->layout.panel[sent.source];
        const double *outbox = self->y + self->outbox[source->task];
        progress_await(&self->tasks[source->task], sent.first + sent.count);
        for (column_t i = sent.first; i < sent.first + sent.count; i++)
            self->y[source->row[i]] += outbox[i];
    }
}

static void go_forward(const substitution *self, count_t t)
{
    const ldu *factors = self->factors;
    const task own = factors->layout.task[t];
    const panel *all = factors->layout.panel, *last = &all[own.end - 1];
    for (column_t j = all[own.begin].first; j < last->first + last->width; j++)
        self->y[j] = self->b[factors->layout.order[j]];
    memset(self->y + self->outbox[t], 0, (size_t)last->height * sizeof *self->y);
    add_inbox(self, own.begin); /* only a task of one panel has any */

    for (count_t p = own.begin; p < own.end; p++) {
        double *y_1 = self->y + all[p].first;
        const column_t height = all[p].height, piece = &all[p] == last ? PIECE : height;
        panel_rows rows = {factors->stored[LOWER][p], all[p].width, .index = self->slot[p]};
        self->kernels->triangle_transposed(factors->stored[UPPER][p], all[p].width, y_1);
        for (; rows.begin < height; rows.begin = rows.end) {
            rows.end = MIN(rows.begin + piece, height);
            self->kernels->rows(&rows, y_1, self->y);
            if (&all[p] == last)
                progress_report(&self->tasks[t], rows.end);
        }
    }
    progress_report(&self->tasks[t], FORWARD_DONE);
}

/* Of the owners of a piece's rows, that of the first is the last to be done. */
static void go_backward(const substitution *self, count_t t)
{
    const ldu *factors = self->factors;
    const panels *layout = &factors->layout;
    const task own = layout->task[t];
    progress_await(&self->tasks[t], FORWARD_DONE);
    for (count_t p = own.end - 1; p >= own.begin; p--) {
        const panel *shape = &layout->panel[p];
        double *y_1 = self->y + shape->first;
        for (column_t j = 0; j < shape->width; j++)
            y_1[j] /= factors->pivot[shape->first + j];
        panel_rows rows = {factors->stored[UPPER][p], shape->width, 0, shape->height, shape->row};
        for (; rows.end > 0; rows.end = rows.begin) {
            if (p == own.end - 1) {
                rows.begin = (rows.end - 1) / PIECE * PIECE;
                const panel *owner = &layout->panel[layout->owner[shape->row[rows.begin]]];
                progress_await(&self->tasks[owner->task], BACKWARD_DONE);
            }
            self->kernels->rows_transposed(&rows, self->y, y_1);
        }
        self->kernels->triangle(factors->stored[LOWER][p], shape->width, y_1);
        for (column_t j = 0; j < shape->width; j++)
            self->x[layout->order[shape->first + j]] = y_1[j];
    }
    progress_report(&self->tasks[t], BACKWARD_DONE);
}

static void take_step(void *context, count_t step, int thread)
{
    (void)thread;
    const substitution *self = context;
    const count_t tasks = self->factors->layout.task_count;
    if (step < tasks)
        go_forward(self, step);
    else
        go_backward(self, 2 * tasks - 1 - step);
}

static void solve(void *data, const double *b, double *x)
{
    substitution *self = data;
    const panels *layout = &self->factors->layout;
    self->kernels = self->factors->is_single ? SIMD_PICK(substitution_kernels_single)
                                             : SIMD_PICK(substitution_kernels_double);
    self->b = b;
    self->x = x;
    for (count_t t = 0; t < layout->task_count; t++)
        progress_report(&self->tasks[t], 0);
    pipeline_run(2 * layout->task_count, layout->is_threaded, take_step, self);
}

static strata_status find_slots(pool *memory, substitution *self)
{
    SCRATCH_POOL(scratch);
    const panels *layout = &self->factors->layout;
    count_t rows = 0;
    for (count_t p = 0; p < layout->count; p++)
        rows += layout->panel[p].height;
    column_t *next, *in_outbox;
    ALLOCATE(memory, next, rows);
    ALLOCATE(memory, self->slot, layout->count);
    ALLOCATE(scratch, in_outbox, layout->size);
    for (count_t t = 0; t < layout->task_count; t++) {
        const panel *last = &layout->panel[layout->task[t].end - 1];
        for (column_t i = 0; i < last->height; i++)
            in_outbox[last->row[i]] = (column_t)(self->outbox[t] + i);
        for (count_t p = layout->task[t].begin; p < layout->task[t].end; p++) {
            const column_t *row = layout->panel[p].row;
            self->slot[p] = next;
            for (column_t i = 0; i < layout->panel[p].height; i++)
                *next++ = row[i] < last->first + last->width ? row[i] : in_outbox[row[i]];
        }
    }
    return STRATA_OK;
}

strata_status ldu_substitution(pool *memory, const ldu *factors, factor *created)
{
    const panels *layout = &factors->layout;
    substitution *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->tasks, layout->task_count);
    ALLOCATE(memory, self->outbox, layout->task_count);
    self->factors = factors;
    count_t length = layout->size;
    for (count_t t = 0; t < layout->task_count; t++) {
        self->outbox[t] = length;
        length += layout->panel[layout->task[t].end - 1].height;
    }
    assert(length <= COLUMN_MAX);
    ALLOCATE(memory, self->y, length);
    TRY(find_slots(memory, self));
    TRY(panels_find_overlaps(memory, layout, LAST_PANELS_OF_TASKS, &self->inboxes));
    *created = (factor){solve, self};
    return STRATA_OK;
}
