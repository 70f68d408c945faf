/* The smoothers of chebyshev.c and uzawa.c, scaled by the rows' absolute sums. That bounds the
 * primal block's eigenvalues by 1, with no estimate. */
#include "solvers/mixed/storey.h"

#include "core/base/parallel.h"
#include "solvers/mixed/sliver_step.h"
#include "solvers/saddle/complement.h"
#include "solvers/saddle/probing.h"

#include <string.h>

/* The pressure's damping times the estimate of the radius. Smoothing fails from about 1.6 on. */
static const double STEP = 1.3;

/* The first step from zero needs no operator. */
static void start_range(void *context, count_t begin, count_t end)
{
    const storey *here = context;
    const float *scale = here->system->scale, *rhs = here->rhs;
    float *restrict x = here->x;
    for (count_t i = begin; i < end; i++)
        x[i] = 4.0F / 3 * scale[i] * rhs[i];
}

void storey_smooth_primal(storey *here, int degree, bool from_zero)
{
    if (from_zero) {
        const single_step start = {here->x};
        sliver_step_prepare(here->slivers, &start);
        parallel_for(here->primal_size, start_range, here);
        sliver_step_amend(here->slivers, &start);
    }
    for (int k = from_zero; k < degree; k++) {
        const double momentum = k > 0 ? (2.0 * k - 1) / (2 * k + 3) : 0;
        const single_step step = {here->other,
                                  here->x,
                                  here->rhs,
                                  here->system->scale,
                                  from_zero && k == 1 ? 0 : -momentum,
                                  1 + momentum,
                                  (8.0 * k + 4) / (2 * k + 3),
                                  PRIMAL_ROWS};
        sliver_step_prepare(here->slivers, &step);
        here->system->step(here->system, &step);
        sliver_step_amend(here->slivers, &step);
        here->other = here->x;
        here->x = step.y;
    }
}

/* Both iterates always have the same pressure. */
static void share_pressure(const storey *here)
{
    memcpy(here->x + here->primal_size, here->other + here->primal_size,
           (size_t)(here->size - here->primal_size) * sizeof(float));
}

void storey_smooth(storey *here, smoothing_plan plan, bool from_zero)
{
    if (!here->original->is_saddle_point) {
        storey_smooth_primal(here, plan.degree, from_zero);
        return;
    }
    const size_t bytes = (size_t)(here->size - here->primal_size) * sizeof(float);
    if (from_zero)
        memset(here->x + here->primal_size, 0, bytes);
    memcpy(here->other + here->primal_size, here->x + here->primal_size, bytes);
    for (int step = 0; step < plan.steps; step++) {
        storey_smooth_primal(here, plan.degree, from_zero && step == 0);
        here->system->step(here->system,
                           &(single_step){here->other, here->x, here->rhs, here->system->scale,
                                          .advance = 1, .weight = -STEP / here->radius,
                                          .rows = CONSTRAINT_ROWS});
        share_pressure(here);
    }
}

typedef struct estimate {
    storey here; /* with no right-hand side */
    int degree;
} estimate;

static strata_status scale_pressure(void *context, const double *r, double *z)
{
    const storey *here = &((const estimate *)context)->here;
    for (count_t i = here->primal_size; i < here->size; i++)
        z[i - here->primal_size] = here->system->scale[i] * r[i - here->primal_size];
    return STRATA_OK;
}

static strata_status apply_complement(void *context, const double *p, double *image)
{
    estimate *job = context;
    storey *here = &job->here;
    memset(here->x, 0, (size_t)here->primal_size * sizeof(float));
    for (count_t i = here->primal_size; i < here->size; i++)
        here->x[i] = here->other[i] = (float)p[i - here->primal_size];
    storey_smooth_primal(here, job->degree, false);
    here->system->step(here->system,
                       &(single_step){here->other, here->x, .weight = 1, .rows = CONSTRAINT_ROWS});
    for (count_t i = here->primal_size; i < here->size; i++)
        image[i - here->primal_size] = here->other[i];
    return STRATA_OK;
}

strata_status storey_prepare_flow(storey *here, smoothing_plan plan, double pressure_factor)
{
    SCRATCH_POOL(scratch);
    blocks *split;
    double *scale;
    TRY(blocks_create(scratch, here->original, &split));
    ALLOCATE(scratch, scale, split->constraint_size);
    TRY(probe_schur_diagonal(split, scale));
    for (count_t i = 0; i < split->constraint_size; i++) {
        scale[i] /= pressure_factor * pressure_factor;
        here->system->scale[here->primal_size + i] = (float)scale[i];
    }
    estimate job = {*here, plan.degree};
    job.here.rhs = NULL;
    return complement_radius(&(complement){split->constraint_size, split->shared, scale, &job,
                                           scale_pressure, apply_complement},
                             &here->radius);
}
