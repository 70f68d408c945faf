#include "solvers/saddle/scaled_rows.h"

#include "core/algebra/extent.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/saddle/blocks.h"

#include <math.h>

struct scaled_rows {
    level *system;
    double *weight;
};

static void take_step(level *self, const level_step *step)
{
    const scaled_rows *rows = self->data;
    level_step scaled = *step;
    scaled.scale = rows->weight;
    rows->system->methods->step(rows->system, &scaled);
}

static void take_roots(void *context, count_t begin, count_t end)
{
    double *x = context;
    for (count_t i = begin; i < end; i++)
        x[i] = sqrt(fabs(x[i]));
}

static strata_status weigh_flow(pool *memory, scaled_rows *self)
{
    blocks *split;
    const double *inverse_diagonal;
    TRY(blocks_create(memory, self->system, &split));
    TRY(level_inverse_diagonal(split->primal, &inverse_diagonal));
    vector_copy(split->primal_size, inverse_diagonal, self->weight);
    TRY(blocks_schur_scale(split, self->weight + split->primal_size));
    parallel_for(self->system->size, take_roots, self->weight);
    return STRATA_OK;
}

void scaled_rows_weigh_fields(const scaled_rows *self, double *z)
{
    double weights[MAX_FIELDS];
    extents_weigh_fields(self->system, z, self->weight, weights);
    for (int f = 0; f < self->system->field_count; f++) {
        const level_field field = self->system->fields[f];
        vector_fill(field.components * field.nodes, weights[f], self->weight + field.begin);
    }
}

strata_status scaled_rows_create(pool *memory, level *system, const scaled_rows **created,
                                 level **scaled)
{
    static const level_methods methods = {.step = take_step};
    scaled_rows *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->weight, system->size);
    self->system = system;
    *created = self;
    if (!level_couples_fields(system))
        TRY(weigh_flow(memory, self));
    TRY(level_create(memory, &methods, self, system->size, scaled));
    (*scaled)->shared = system->shared;
    (*scaled)->free_size = level_whole_size(system);
    (*scaled)->constants = system->constants;
    return STRATA_OK;
}

typedef struct weighting {
    const double *weight, *x;
    double *y;
} weighting;

static void divide_range(void *context, count_t begin, count_t end)
{
    const weighting job = *(const weighting *)context;
    for (count_t i = begin; i < end; i++)
        job.y[i] = job.x[i] / (job.weight[i] > 0 ? job.weight[i] : 1);
}

void scaled_rows_residual(const scaled_rows *self, const double *rhs, const double *x, double *r)
{
    level *system = self->system;
    if (x)
        level_residual(system, rhs, x, r);
    else
        vector_copy(system->size, rhs, r);
    level_project_residual(system, r);
    vector_multiply(system->size, 1, self->weight, r, r);
}

void scaled_rows_undo(const scaled_rows *self, const double *scaled, double *plain)
{
    parallel_for(self->system->size, divide_range, &(weighting){self->weight, scaled, plain});
}
