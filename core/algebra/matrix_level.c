/* The level whose operator is an assembled matrix. */
#include "core/algebra/level.h"

#include "core/base/parallel.h"

#include <string.h>

typedef struct assembled {
    const sparse *matrix;
    const bool *is_fixed; /* NULL if nothing is */
} assembled;

typedef struct step_job {
    assembled system;
    level_step step;
} step_job;

static void step_rows(void *context, count_t begin, count_t end)
{
    const step_job *job = context;
    const sparse matrix = *job->system.matrix;
    const bool *is_fixed = job->system.is_fixed;
    const level_step step = job->step;
    for (count_t i = begin; i < end; i++) {
        const double residual = (step.rhs ? step.rhs[i] : 0) - sparse_row_dot(&matrix, i, step.x);
        level_step_finish(&step, i, is_fixed && is_fixed[i] ? 0 : residual);
    }
}

static void take_step(level *self, const level_step *step)
{
    parallel_for(self->size, step_rows, &(step_job){*(const assembled *)self->data, *step});
}

static strata_status give_matrix(level *self, const sparse **matrix)
{
    *matrix = ((const assembled *)self->data)->matrix;
    return STRATA_OK;
}

static void mark_fixed(const level *self, bool *is_fixed)
{
    const assembled *system = self->data;
    if (system->is_fixed)
        memcpy(is_fixed, system->is_fixed, (size_t)self->size * sizeof *is_fixed);
}

strata_status level_from_matrix(pool *memory, const sparse *matrix, const bool *is_fixed,
                                bool is_symmetric, level **created)
{
    static const level_methods methods = {
        .step = take_step, .matrix = give_matrix, .mark_fixed = mark_fixed};
    assembled *system;
    ALLOCATE(memory, system, 1);
    *system = (assembled){matrix, is_fixed};
    TRY(level_create(memory, &methods, system, matrix->rows, created));
    (*created)->is_symmetric = is_symmetric;
    for (count_t i = 0; is_fixed && i < matrix->rows; i++)
        (*created)->free_size -= is_fixed[i];
    return STRATA_OK;
}
