/* The level, and the transfer, of an operator with shifts. */
#include "core/algebra/diagonal_shift.h"

#include <math.h>

/* The shifts that take a null space away, as a share of the diagonal. */
static const double WEAK = 1e-10;

typedef struct shifted_level {
    diagonal_shift held;
    bool *is_fixed;
    const sparse *prolongation; /* the original's, once it is asked for */
    transfer *link;             /* likewise */
    double *work;
} shifted_level;

static void take_step(level *system, const level_step *step)
{
    const shifted_level *self = system->data;
    diagonal_shift_step(&self->held, step);
}

static void add_shift(const shifted_level *self, double *values)
{
    for (count_t i = 0; i < self->held.system->size; i++)
        values[i] = self->is_fixed[i] ? 0 : values[i] + self->held.shift[i];
}

static strata_status give_diagonal(level *system, double *diagonal)
{
    const shifted_level *self = system->data;
    TRY(level_diagonal(self->held.system, diagonal));
    add_shift(self, diagonal);
    return STRATA_OK;
}

static strata_status give_row_sums(level *system, double *sums)
{
    const shifted_level *self = system->data;
    TRY(level_absolute_row_sums(self->held.system, sums));
    add_shift(self, sums);
    return STRATA_OK;
}

/* The original's matrix, or its clusters' blocks. */
typedef struct shifted_rows {
    const shifted_level *self;
    const sparse *matrix;
    bool is_whole;
} shifted_rows;

static void matrix_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const shifted_rows *job = context;
    const shifted_level *self = job->self;
    const sparse *matrix = job->matrix;
    if (!job->is_whole && (self->is_fixed[i] || matrix->start[i] == matrix->start[i + 1]))
        return;
    const double own = sharing_owns(&self->held.system->shared, i) ? self->held.shift[i] : 0;
    sparse_row_add(row, i, self->is_fixed[i] ? 1 : own);
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1] && !self->is_fixed[i]; k++)
        if (!self->is_fixed[matrix->column[k]])
            sparse_row_add(row, matrix->column[k], matrix->value[k]);
}

static strata_status give_matrix(level *system, const sparse **matrix)
{
    shifted_rows job = {system->data, .is_whole = true};
    sparse *built;
    TRY(level_matrix(job.self->held.system, &job.matrix));
    TRY(sparse_build(system->memory, system->size, system->size, matrix_row, &job, &built));
    *matrix = built;
    return STRATA_OK;
}

static void give_traits(level *system, level_traits *traits)
{
    *traits = level_find_traits(((const shifted_level *)system->data)->held.system);
}

static strata_status give_clusters(level *system, pool *memory, count_t most_nodes, sparse **blocks)
{
    SCRATCH_POOL(scratch);
    const shifted_level *self = system->data;
    sparse *unshifted;
    TRY(level_clusters(self->held.system, scratch, most_nodes, &unshifted));
    return unshifted ? sparse_build(memory, system->size, system->size, matrix_row,
                                    &(shifted_rows){self, unshifted}, blocks)
                     : STRATA_OK;
}

static void mark_fixed(const level *system, bool *is_fixed)
{
    const shifted_level *self = system->data;
    for (count_t i = 0; i < system->size; i++)
        is_fixed[i] = self->is_fixed[i];
}

static void prolong(transfer *link, const void *coarse, void *fine)
{
    const shifted_level *self = link->data;
    diagonal_shift_prolong(&self->held, self->link, coarse, self->work, fine);
}

static void restrict_to(transfer *link, const void *fine, void *coarse)
{
    const shifted_level *self = link->data;
    diagonal_shift_restrict(&self->held, self->link, fine, self->work, coarse);
}

static void prolongation_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const shifted_level *self = context;
    if (!self->is_fixed[i])
        sparse_row_add_row(row, 1 - self->held.truncation[i], self->prolongation, i);
}

static strata_status give_prolongation(transfer *link, const sparse **matrix)
{
    shifted_level *self = link->data;
    sparse *built;
    TRY(transfer_matrix(self->link, &self->prolongation));
    TRY(sparse_build(link->memory, link->fine_size, link->coarse_size, prolongation_row, self,
                     &built));
    *matrix = built;
    return STRATA_OK;
}

static strata_status give_injection(transfer *link, const count_t **injection)
{
    const shifted_level *self = link->data;
    return transfer_injection(self->link, injection);
}

static strata_status give_coarser(level *system, level **coarse, transfer **link)
{
    static const transfer_methods methods = {prolong, restrict_to, give_prolongation,
                                             give_injection};
    shifted_level *self = system->data;
    level *below;
    double *shift;
    TRY(level_coarser(self->held.system, &below, &self->link));
    ALLOCATE(system->memory, self->work, system->size);
    ALLOCATE(system->memory, shift, below->size);
    ALLOCATE(system->memory, *link, 1);
    **link = (transfer){&methods, self, system->memory, system->size, below->size};
    diagonal_shift_truncate(&self->held);
    diagonal_shift_coarsen(&self->held, self->link, self->work, shift);
    return level_with_shift(system->memory, below, shift, coarse);
}

static strata_status add_weak_shift(pool *memory, diagonal_shift *held)
{
    double *sum;
    ALLOCATE(memory, sum, held->system->size);
    TRY(level_diagonal(held->system, sum));
    for (count_t i = 0; i < held->system->size; i++)
        sum[i] = held->shift[i] + WEAK * sum[i];
    held->shift = sum;
    return STRATA_OK;
}

strata_status level_with_shift(pool *memory, level *original, const double *shift, level **held)
{
    static const level_methods methods = {.step = take_step,
                                          .diagonal = give_diagonal,
                                          .absolute_row_sums = give_row_sums,
                                          .matrix = give_matrix,
                                          .coarser = give_coarser,
                                          .traits = give_traits,
                                          .clusters = give_clusters,
                                          .mark_fixed = mark_fixed};
    shifted_level *self;
    const bool *was_fixed;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->is_fixed, original->size);
    TRY(level_fixed(original, &was_fixed));
    TRY(diagonal_shift_create(memory, original, shift, &self->held));
    if (original->constants.count > 0 || !level_has_fixed(original))
        TRY(add_weak_shift(memory, &self->held));

    TRY(level_create(memory, &methods, self, original->size, held));
    level *made = *held;
    for (count_t i = 0; i < original->size; i++)
        self->is_fixed[i] = was_fixed[i] || shift[i] == INFINITY;
    made->shared = original->shared;
    made->free_size = sharing_count_unmarked(&made->shared, made->size, self->is_fixed);
    made->levels_below = original->levels_below;
    made->meshes = original->meshes;
    made->is_symmetric = original->is_symmetric;
    made->is_matrix_free = true;
    made->field_count = original->field_count;
    for (int f = 0; f < original->field_count; f++)
        made->fields[f] = original->fields[f];
    return STRATA_OK;
}
