/* Pseudo-transient continuation: linearly implicit Euler steps of D dx/dt = r(x),
 *
 *     (J + D / dt) v = r(x),   x += v,
 *
 * where D goes as the absolute row sums of J. What the linearization misses, r(x + v) - D v / dt,
 * sets the next dt. So the residual may rise on the way, as it does when x leaves an unstable
 * state, and the steps become Newton's near a stable one. */
#include "solvers/nonlinear/continuation.h"

#include "core/algebra/vector.h"
#include "solvers/nonlinear/newton.h"

#include <math.h>

enum { MAX_TRIALS = 300, MAX_REJECTIONS = 30 /* in a row */ };

/* Of the residual: over the highest that it has been, and over the first. */
static const double SETTLED = 1e-7, BLOWN_UP = 1e12;
static const double LEAST_RATE = 1e-14; /* 1 / dt, over the stiffness */
static const double SMALL_STEP = 1e-3;  /* of the variation of x */

typedef struct march {
    continuation *job;
    double *next, *defect, *missed;
} march;

/* Gives what the step misses, over the residual; infinity if it is not to be kept. Where there is
 * an energy, a step must start downhill, and may miss more if it does not end steeply uphill. */
static strata_status try_step(const march *self, double norm, double *miss)
{
    const continuation *job = self->job;
    solver *base = job->base;
    const newton *stepper = base->data;
    const level *system = base->system;
    bool is_found;
    *miss = INFINITY;
    TRY(newton_find_step(base, STEP_PSEUDO_TIME, job->rhs, job->x, &is_found));
    if (!is_found)
        return STRATA_OK;
    vector_copy(system->size, job->x, self->next);
    vector_update(system->size, 1, base->work, 1, self->next);
    bounds_project(base->posed->box, system->size, self->next);
    TRY(inequality_defect(base->posed, job->rhs, self->next, self->defect));
    vector_multiply(system->size, -1, stepper->inertia, base->work, self->missed);
    vector_update(system->size, 1, self->defect, 1, self->missed);
    const double missed = inequality_norm(base->posed, self->next, self->missed) / norm;
    const double fall = level_dot(system, base->work, base->residual);
    const double last_fall = level_dot(system, base->work, self->defect);
    const bool passes =
        system->is_symmetric ? fall > 0 && last_fall > -0.5 * fall && missed < 10 : missed < 0.7;
    *miss = passes ? missed : INFINITY;
    return STRATA_OK;
}

/* Of the rate. */
static double next_factor(double miss)
{
    if (miss >= 1)
        return isinf(miss) ? 4 : 1.5;
    return miss < 0.05 ? 0.1 : miss < 0.3 ? 0.4 : 0.8;
}

static strata_status run(const march *self)
{
    continuation *job = self->job;
    solver *base = job->base;
    newton *stepper = base->data;
    const level *system = base->system;
    TRY(inequality_defect(base->posed, job->rhs, job->x, base->residual));
    const double first = inequality_norm(base->posed, job->x, base->residual);
    double norm = first, highest = first;
    stepper->rate = 0;
    for (int trial = 0, rejections = 0; trial < MAX_TRIALS && isfinite(first); trial++) {
        double miss;
        TRY(try_step(self, norm, &miss));
        stepper->rate *= next_factor(miss);
        rejections = isinf(miss) ? rejections + 1 : 0;
        if (isfinite(miss)) {
            job->stages++;
            vector_copy(system->size, self->next, job->x);
            vector_copy(system->size, self->defect, base->residual);
            norm = inequality_norm(base->posed, job->x, base->residual);
            highest = fmax(highest, norm);
            job->has_arrived = norm <= SETTLED * highest &&
                               !newton_changes_by_more(system, base->work, job->x, SMALL_STEP);
            job->blows_up = norm > BLOWN_UP * first;
        }
        if (job->has_arrived || job->blows_up || rejections >= MAX_REJECTIONS)
            break;
        if (stepper->rate < LEAST_RATE * stepper->stiffness) {
            job->has_arrived = norm <= SETTLED * highest;
            break;
        }
    }
    return STRATA_OK;
}

strata_status continuation_in_pseudo_time(continuation *self)
{
    SCRATCH_POOL(scratch);
    newton *stepper = self->base->data;
    const count_t size = self->base->system->size;
    march way = {self};
    ALLOCATE(scratch, way.next, size);
    ALLOCATE(scratch, way.defect, size);
    ALLOCATE(scratch, way.missed, size);
    ALLOCATE(scratch, stepper->inertia, size);
    const strata_status status = run(&way);
    stepper->inertia = NULL;
    return status;
}
