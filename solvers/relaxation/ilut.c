/* Incomplete LU factorization with a threshold: L U = inv(D) A + E, by Gaussian elimination row by
 * row in downwind order, in which small new entries are dropped. Convection makes A nearly
 * triangular in that order, so few entries carry a residual all the way along its streamline.
 *
 * A positive entry that is dropped is added to the pivot. So no row of E has a negative sum, and an
 * error cannot grow on its way round a closed streamline.
 *
 * On a level that is spread, each rank factorizes its share of A with the whole diagonal. An
 * unknown on an interface takes the mean of the ranks' results, weighted by their shares of its
 * diagonal entry. The largest is that of the rank upstream. */
#include "solvers/relaxation/downwind.h"
#include "solvers/relaxation/heap.h"
#include "solvers/relaxation/relaxation.h"

#include <math.h>
#include <stdlib.h>

/* A pivot below the first is that of a singular or indefinite matrix, and becomes at least the
 * second. */
static const double SMALLEST_PIVOT = 1e-10, SAFE_PIVOT = 0.1;

/* Half of the room for the factors is kept for all rows alike. The rest goes to those that need it,
 * up to so many times their own. */
enum { LONGEST_ROW = 16 };

static const option options[] = {
    {"drop", OPTION_NUMBER, "0.003",
     "New entries up to this share of their row's diagonal entry are left out of the factors.",
     NULL, 0, 1},
    {"fill", OPTION_NUMBER, "6", "The factors have at most about so many times the entries of A.",
     NULL, 0.1, 1000},
    {NULL}};

/* Rows and columns are numbered by their place in the order. */
typedef struct factors {
    column_t *order;
    sparse both;     /* each row of L and then that of U, with no diagonal; U's is 1 */
    count_t *middle; /* where the row of U starts */
    double *inverse_pivot, *solution;
    const double *inverse_diagonal; /* of A, by unknown */
    double *interface_weight; /* by place on the interfaces; NULL if the level is not spread */
    double damping;
} factors;

typedef struct entry {
    column_t column;
    double value;
} entry;

typedef enum entry_origin { NO_ENTRY, FILLED_IN, OF_MATRIX } entry_origin;

/* One row in the making. */
typedef struct elimination {
    double drop;
    count_t room;     /* for the entries of both factors */
    count_t reserved; /* of that, for each row of either that is still to come */
    column_t *place_of;

    column_t row;
    double *value;   /* by column */
    uint8_t *origin; /* likewise: an entry_origin */
    heap lower;      /* the columns before the diagonal that are still to be eliminated */
    column_t *upper;
    entry *kept;
    count_t upper_count, kept_count;
    double dropped; /* the sum of the positive ones */
} elimination;

static inline void add_entry(elimination *job, column_t column, double value, entry_origin origin)
{
    job->value[column] += value;
    if (job->origin[column] != NO_ENTRY)
        return;
    job->origin[column] = (uint8_t)origin;
    if (column < job->row)
        heap_put(&job->lower, column, 0);
    else if (column > job->row)
        job->upper[job->upper_count++] = column;
}

static double take_entry(elimination *job, column_t column)
{
    const double value = job->value[column];
    job->value[column] = 0;
    job->origin[column] = NO_ENTRY;
    return value;
}

/* Moves an entry to the kept ones and gives its value, or drops it and gives 0. */
static double keep_or_drop(elimination *job, column_t column)
{
    const double least = job->origin[column] == OF_MATRIX ? 0 : job->drop;
    const double value = take_entry(job, column);
    if (fabs(value) > least) {
        job->kept[job->kept_count++] = (entry){column, value};
        return value;
    }
    job->dropped += MAX(value, 0);
    return 0;
}

static int by_falling_size(const void *one, const void *other)
{
    const entry *a = one, *b = other;
    const int larger = (fabs(b->value) > fabs(a->value)) - (fabs(b->value) < fabs(a->value));
    return larger ? larger : (a->column > b->column) - (a->column < b->column);
}

/* Stores the largest of the kept entries from `end` on, and gives the new end. */
static count_t store_kept(elimination *job, const sparse *both, count_t end)
{
    const count_t spare = job->room - end - 2 * job->reserved * (both->rows - job->row);
    const count_t most = MIN(job->reserved + MAX(spare, 0), LONGEST_ROW * job->reserved);
    if (job->kept_count > most)
        qsort(job->kept, (size_t)job->kept_count, sizeof *job->kept, by_falling_size);
    for (count_t k = 0; k < job->kept_count; k++)
        if (k < most) {
            both->column[end] = job->kept[k].column;
            both->value[end++] = job->kept[k].value;
        } else {
            job->dropped += MAX(job->kept[k].value, 0);
        }
    job->kept_count = 0;
    return end;
}

static void factorize_row(factors *self, const sparse *matrix, elimination *job)
{
    const sparse *both = &self->both;
    const column_t i = job->row, unknown = self->order[i];
    const double scale = self->inverse_diagonal[unknown];
    job->upper_count = 0;
    job->dropped = 0;
    add_entry(job, i, 1, OF_MATRIX);
    for (count_t k = matrix->start[unknown]; k < matrix->start[unknown + 1]; k++)
        if (matrix->column[k] != unknown)
            add_entry(job, job->place_of[matrix->column[k]], scale * matrix->value[k], OF_MATRIX);
    while (job->lower.count > 0) {
        const column_t j = heap_take(&job->lower);
        const double multiple = keep_or_drop(job, j);
        for (count_t k = self->middle[j]; multiple != 0 && k < both->start[j + 1]; k++)
            add_entry(job, both->column[k], -multiple * both->value[k], FILLED_IN);
    }
    self->middle[i] = store_kept(job, both, both->start[i]);
    for (count_t k = 0; k < job->upper_count; k++)
        keep_or_drop(job, job->upper[k]);
    both->start[i + 1] = store_kept(job, both, self->middle[i]);

    const double pivot = take_entry(job, i) + job->dropped;
    self->inverse_pivot[i] = 1 / (pivot > SMALLEST_PIVOT ? pivot : fmax(-pivot, SAFE_PIVOT));
    for (count_t k = self->middle[i]; k < both->start[i + 1]; k++)
        both->value[k] *= self->inverse_pivot[i];
}

static strata_status factorize(solver *owner, const sparse *matrix, factors *self)
{
    SCRATCH_POOL(scratch);
    const count_t size = matrix->rows;
    const double row_length = (double)matrix->start[size] / (double)MAX(size, 1);
    const count_t reserved =
        MIN((count_t)ceil(option_number(owner->options, "fill") * row_length / 4), size);
    elimination job = {option_number(owner->options, "drop"), 4 * reserved * size, reserved};
    sparse *both;
    TRY(sparse_create(owner->memory, size, size, job.room, &both));
    self->both = *both;
    ALLOCATE(owner->memory, self->middle, size);
    ALLOCATE(owner->memory, self->inverse_pivot, size);
    ALLOCATE(scratch, job.place_of, size);
    ALLOCATE(scratch, job.value, size);
    ALLOCATE(scratch, job.origin, size);
    ALLOCATE(scratch, job.upper, size);
    ALLOCATE(scratch, job.kept, size);
    TRY(heap_create(scratch, size, &job.lower));
    for (column_t i = 0; i < size; i++)
        job.place_of[self->order[i]] = i;
    for (; job.row < size; job.row++)
        factorize_row(self, matrix, &job);
    return STRATA_OK;
}

static strata_status weigh_interfaces(solver *owner, const sparse *matrix, factors *self)
{
    const sharing *shared = &owner->system->shared;
    ALLOCATE(owner->memory, self->interface_weight, sharing_length(shared));
    double *weight = self->interface_weight, *sent = sharing_outbox();
    for (shared_run at = {0}; sharing_next(shared, &at);)
        for (count_t i = at.run.first; i < at.run.first + at.run.length; i++)
            *sent++ = *weight++ = fmax(sparse_entry(matrix, i, i) * self->inverse_diagonal[i], 0);
    sharing_send(shared);
    const double *total = sharing_receive(shared, INTERFACE_SUM);
    for (count_t k = 0; k < sharing_length(shared); k++)
        self->interface_weight[k] /= total[k] > 0 ? total[k] : 1;
    return STRATA_OK;
}

static strata_status setup(solver *self)
{
    factors *data;
    const sparse *matrix;
    ALLOCATE(self->memory, data, 1);
    self->data = data;
    self->is_symmetric = false;
    data->damping = option_number(self->options, "damping");
    TRY(level_matrix(self->system, &matrix));
    TRY(relaxation_inverse_diagonal(self, &data->inverse_diagonal));
    ALLOCATE(self->memory, data->order, matrix->rows);
    ALLOCATE(self->memory, data->solution, matrix->rows);
    TRY(downwind_order(matrix, data->inverse_diagonal, data->order));
    TRY(factorize(self, matrix, data));
    return sharing_is_spread(&self->system->shared) ? weigh_interfaces(self, matrix, data)
                                                    : STRATA_OK;
}

static void average_interfaces(const sharing *shared, const double *weight, double *z)
{
    for (shared_run at = {0}; sharing_next(shared, &at);)
        for (count_t i = at.run.first; i < at.run.first + at.run.length; i++)
            z[i] *= *weight++;
    sharing_combine(shared, INTERFACE_SUM, z);
}

static strata_status invert(solver *self, const double *r, double *z, bool adjoint)
{
    (void)adjoint;
    const factors *data = self->data;
    const sparse both = data->both;
    double *y = data->solution;
    for (count_t i = 0; i < both.rows; i++) {
        double sum = data->damping * data->inverse_diagonal[data->order[i]] * r[data->order[i]];
        for (count_t k = both.start[i]; k < data->middle[i]; k++)
            sum -= both.value[k] * y[both.column[k]];
        y[i] = sum * data->inverse_pivot[i];
    }
    for (count_t i = both.rows - 1; i >= 0; i--) {
        double sum = y[i];
        for (count_t k = data->middle[i]; k < both.start[i + 1]; k++)
            sum -= both.value[k] * y[both.column[k]];
        z[data->order[i]] = y[i] = sum;
    }
    if (data->interface_weight)
        average_interfaces(&self->system->shared, data->interface_weight, z);
    return STRATA_OK;
}

const method ilut_method = {
    .about = {"ilut", "Relaxation",
              "Incomplete LU factorization that keeps the large entries, with the unknowns in the "
              "order of the flow.",
              "x += damping inv(L U) r, where L U is A but for the entries that were dropped",
              "The smoother for strong convection with `stabilize`, also on thin cells. It needs "
              "the assembled matrix and runs on one thread of each rank.",
              OPTION_TABLES(relaxation_options, options)},
    .needs_diagonal = true,
    .needs_entries = true,
    .vectors = 6,
    .matrices = 3,
    .setup = setup,
    .invert = invert,
};
