#include "solvers/tree/inequality.h"

#include "core/algebra/extent.h"
#include "core/algebra/saddle.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"

enum { FEW_UNKNOWNS = 1000 };

/* A flow weighs forces against outflows by those of a rough flow, on a coarse level at rest. */
static strata_status weigh_constraint(inequality *self)
{
    SCRATCH_POOL(scratch);
    level *coarsest = self->system, *linear;
    for (transfer *link; coarsest->levels_below > 0 && coarsest->free_size > FEW_UNKNOWNS;)
        TRY(level_coarser(coarsest, &coarsest, &link));
    double *flow, *image;
    const bool *is_fixed;
    ALLOCATE(scratch, flow, coarsest->size);
    ALLOCATE(scratch, image, coarsest->size);
    TRY(coarsest->equation->linearize(coarsest, scratch, flow, LINEARIZE_PICARD, &linear));
    TRY(level_fixed(linear, &is_fixed));
    for (count_t i = 0; i < saddle_primal_size(linear); i++)
        flow[i] = !is_fixed[i];
    extents_weigh_fields(linear, flow, image, self->weights);
    return STRATA_OK;
}

strata_status inequality_create(pool *memory, level *system, inequality **created)
{
    inequality *self;
    ALLOCATE(memory, self, 1);
    *created = self;
    self->system = system;
    TRY(level_bounds(system, &self->box));
    if (system->is_nonlinear && system->is_saddle_point)
        return weigh_constraint(self);
    if (!system->has_bounds)
        return STRATA_OK;
    if (!system->is_nonlinear)
        return level_inverse_diagonal(system, &self->inverse_diagonal);
    ALLOCATE(memory, self->own_inverse_diagonal, system->size);
    self->inverse_diagonal = self->own_inverse_diagonal;
    return STRATA_OK;
}

strata_status inequality_defect(const inequality *self, const double *rhs, const double *x,
                                double *r)
{
    level *system = self->system;
    if (!system->is_nonlinear) {
        level_residual(system, rhs, x, r);
        return STRATA_OK;
    }
    TRY(system->equation->defect(system, x, r));
    if (rhs)
        vector_update(system->size, 1, rhs, 1, r);
    return STRATA_OK;
}

strata_status inequality_predict(const inequality *self, const double *rhs, const double *x,
                                 loading from, loading to, double *r, double *change)
{
    static const double NUDGE = 0x1p-22;
    level *system = self->system;
    const loading nudged = {from.loads + NUDGE * (to.loads - from.loads),
                            from.values + NUDGE * (to.values - from.values), from.is_from_zero};
    system->equation->set_loading(system, nudged);
    const strata_status status = inequality_defect(self, rhs, x, change);
    system->equation->set_loading(system, from);
    TRY(status);
    TRY(inequality_defect(self, rhs, x, r));
    vector_update(system->size, -1 / NUDGE, r, 1 / NUDGE, change);
    return STRATA_OK;
}

/* Any positive D has the same solutions, so 1 can stand in where a Jacobian degenerates. */
static void invert_magnitudes(void *context, count_t begin, count_t end)
{
    double *values = context;
    for (count_t i = begin; i < end; i++)
        values[i] = isnormal(values[i]) ? 1 / fabs(values[i]) : 1;
}

strata_status inequality_take_diagonal(inequality *self, level *linear)
{
    if (!self->own_inverse_diagonal)
        return STRATA_OK;
    TRY(level_diagonal(linear, self->own_inverse_diagonal));
    parallel_for(linear->size, invert_magnitudes, self->own_inverse_diagonal);
    return STRATA_OK;
}

strata_status inequality_find_diagonal(inequality *self, const double *x)
{
    if (!self->own_inverse_diagonal)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    level *linear;
    TRY(self->system->equation->linearize(self->system, scratch, x, LINEARIZE_NEWTON, &linear));
    return inequality_take_diagonal(self, linear);
}

typedef struct norm_job {
    inequality posed;
    const double *x, *r;
} norm_job;

static void sum_squares(void *context, count_t begin, count_t end, double *sums)
{
    const norm_job job = *(const norm_job *)context;
    const bound_pair box = job.posed.box;
    double sum = 0;
    for (count_t i = begin; i < end; i++) {
        const int side = inequality_contact(&job.posed, i, job.x[i], job.r[i]);
        double entry = job.r[i];
        if (side != 0 && isfinite(entry))
            entry = ((side < 0 ? bounds_lower(box, i) : bounds_upper(box, i)) - job.x[i]) /
                    job.posed.inverse_diagonal[i];
        sum += entry * entry;
    }
    sums[0] += sum;
}

double inequality_defect_norm(const inequality *self, const double *r)
{
    const level *system = self->system;
    if (self->weights[0] == 0)
        return level_norm(system, r);
    double norm = 0;
    for (int f = 0; f < system->field_count; f++) {
        const level_field field = system->fields[f];
        const count_t size = field.components * field.nodes;
        const sharing shared = sharing_slice(&system->shared, field.begin, field.begin + size);
        norm = hypot(norm, self->weights[f] * spread_norm(&shared, size, r + field.begin));
    }
    return norm;
}

double inequality_norm(const inequality *self, const double *x, const double *r)
{
    if (!self->inverse_diagonal)
        return inequality_defect_norm(self, r);
    double square;
    level_sum(self->system, sum_squares, &(norm_job){*self, x, r}, 1, &square);
    return sqrt(square);
}
