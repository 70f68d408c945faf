/* The level, and the transfer, of an operator with springs. */
#include "core/algebra/springs.h"

#include <math.h>

/* The springs that take a null space away, as a share of the diagonal. */
static const double WEAK = 1e-10;

typedef struct spring_level {
    springs held;
    bool *is_fixed;
    const sparse *matrix, *prolongation; /* the original's, once they are asked for */
    transfer *link;                      /* likewise */
    double *work;
} spring_level;

static void take_step(level *system, const level_step *step)
{
    const spring_level *self = system->data;
    springs_step(&self->held, step);
}

static void add_stiffness(const spring_level *self, double *values)
{
    for (count_t i = 0; i < self->held.system->size; i++)
        values[i] = self->is_fixed[i] ? 0 : values[i] + self->held.stiffness[i];
}

static strata_status give_diagonal(level *system, double *diagonal)
{
    const spring_level *self = system->data;
    TRY(level_diagonal(self->held.system, diagonal));
    add_stiffness(self, diagonal);
    return STRATA_OK;
}

static strata_status give_row_sums(level *system, double *sums)
{
    const spring_level *self = system->data;
    TRY(level_absolute_row_sums(self->held.system, sums));
    add_stiffness(self, sums);
    return STRATA_OK;
}

static void matrix_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const spring_level *self = context;
    const sparse *matrix = self->matrix;
    const double own = sharing_owns(&self->held.system->shared, i) ? self->held.stiffness[i] : 0;
    sparse_row_add(row, i, self->is_fixed[i] ? 1 : own);
    for (count_t k = matrix->start[i]; k < matrix->start[i + 1] && !self->is_fixed[i]; k++)
        if (!self->is_fixed[matrix->column[k]])
            sparse_row_add(row, matrix->column[k], matrix->value[k]);
}

static strata_status give_matrix(level *system, const sparse **matrix)
{
    spring_level *self = system->data;
    sparse *built;
    TRY(level_matrix(self->held.system, &self->matrix));
    TRY(sparse_build(system->memory, system->size, system->size, matrix_row, self, &built));
    *matrix = built;
    return STRATA_OK;
}

static void mark_fixed(const level *system, bool *is_fixed)
{
    const spring_level *self = system->data;
    for (count_t i = 0; i < system->size; i++)
        is_fixed[i] = self->is_fixed[i];
}

static void prolong(transfer *link, const double *coarse, double *fine)
{
    const spring_level *self = link->data;
    springs_prolong(&self->held, self->link, coarse, self->work, fine);
}

static void restrict_to(transfer *link, const double *fine, double *coarse)
{
    const spring_level *self = link->data;
    springs_restrict(&self->held, self->link, fine, self->work, coarse);
}

static void prolongation_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const spring_level *self = context;
    if (!self->is_fixed[i])
        sparse_row_add_row(row, 1 - self->held.grip[i], self->prolongation, i);
}

static strata_status give_prolongation(transfer *link, const sparse **matrix)
{
    spring_level *self = link->data;
    sparse *built;
    TRY(transfer_matrix(self->link, &self->prolongation));
    TRY(sparse_build(link->memory, link->fine_size, link->coarse_size, prolongation_row, self,
                     &built));
    *matrix = built;
    return STRATA_OK;
}

static strata_status give_twins(transfer *link, const count_t **twins)
{
    const spring_level *self = link->data;
    return transfer_twins(self->link, twins);
}

static strata_status give_coarser(level *system, level **coarse, transfer **link)
{
    static const transfer_methods methods = {prolong, restrict_to, give_prolongation, give_twins};
    spring_level *self = system->data;
    level *below;
    double *stiffness;
    TRY(level_coarser(self->held.system, &below, &self->link));
    ALLOCATE(system->memory, self->work, system->size);
    ALLOCATE(system->memory, stiffness, below->size);
    ALLOCATE(system->memory, *link, 1);
    **link = (transfer){&methods, self, system->memory, system->size, below->size};
    springs_tighten(&self->held);
    springs_coarsen(&self->held, self->link, self->work, stiffness);
    return level_with_springs(system->memory, below, stiffness, coarse);
}

static strata_status add_weak_springs(pool *memory, springs *held)
{
    double *sum;
    ALLOCATE(memory, sum, held->system->size);
    TRY(level_diagonal(held->system, sum));
    for (count_t i = 0; i < held->system->size; i++)
        sum[i] = held->stiffness[i] + WEAK * sum[i];
    held->stiffness = sum;
    return STRATA_OK;
}

strata_status level_with_springs(pool *memory, level *original, const double *stiffness,
                                 level **held)
{
    static const level_methods methods = {.step = take_step,
                                          .diagonal = give_diagonal,
                                          .absolute_row_sums = give_row_sums,
                                          .matrix = give_matrix,
                                          .coarser = give_coarser,
                                          .mark_fixed = mark_fixed};
    spring_level *self;
    const bool *was_fixed;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->is_fixed, original->size);
    TRY(level_fixed(original, &was_fixed));
    TRY(springs_create(memory, original, stiffness, &self->held));
    if (original->constants.count > 0 || !level_has_fixed(original))
        TRY(add_weak_springs(memory, &self->held));

    TRY(level_create(memory, &methods, self, original->size, held));
    level *made = *held;
    for (count_t i = 0; i < original->size; i++)
        self->is_fixed[i] = was_fixed[i] || stiffness[i] == INFINITY;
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
