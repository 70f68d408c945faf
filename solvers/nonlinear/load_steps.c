/* Continuation in the load (Euler-Newton). With r(x, s) the defect under the share s of the loads
 * and of the way to the fixed values, it follows
 *
 *     r(x, s) - (1 - s) r(x_0, 0) = 0
 *
 * from the origin x_0 at s = 0 to s = 1. The second term is zero for a body at rest; otherwise it
 * lets go of the origin's imbalance along with the load. A stage predicts along the tangent,
 * J dx/ds = dr/ds + r(x_0, 0), and corrects by Newton's steps. Their number sets the next stage.
 *
 * Where the path of a solid ends, at a limit load or at a sharp turn into buckling, the body snaps:
 * one stage goes down the energy for as long as that takes. */
#include "solvers/nonlinear/continuation.h"

#include "core/algebra/vector.h"
#include "solvers/nonlinear/newton.h"

#include <math.h>

enum { MAX_TRIALS = 200, MAX_STEPS = 8, EASY_STEPS = 3 }; /* a solid may take twice the steps */
enum { MAX_SNAP_STEPS = 150, MAX_SNAPS = 12 };

/* The least stage, over the share that is reached and at the origin. */
static const double LEAST_STAGE = 4e-3, LEAST_FIRST_STAGE = 1e-10;
static const double SNAP_STAGE = 0.03, LEAST_SNAP_STAGE = 1e-5; /* over the share that is reached */
static const double SHORTEST_STEP = 0.1; /* of Newton's, in a stage that is to go on */

/* A stage is solved when a whole step is small beside x, and the residual has fallen; or when that
 * is negligible beside the stage's load. */
static const double SMALL_STEP = 3e-3, FALLEN = 0.1, NEGLIGIBLE = 1e-9;

typedef struct path {
    continuation *job;
    double *imbalance; /* r(x_0, 0) */
    double *rhs;       /* with the share of the imbalance that is still held */
    double *solved, *tangent;
    double force; /* the norm of dr/ds */
    int snaps;
    bool is_snapping;
    bool was_undefined; /* the defect, at the start of the last stage */
} path;

static loading loading_at(const continuation *job, double share)
{
    return (loading){share, share, job->is_from_zero};
}

strata_status continuation_has_load(const continuation *self, bool *has_load)
{
    solver *base = self->base;
    const strata_status status =
        inequality_predict(base->posed, self->rhs, self->x, loading_at(self, 0), FULL_LOADING,
                           base->residual, base->work);
    base->system->equation->set_loading(base->system, FULL_LOADING);
    TRY(status);
    *has_load = level_norm(base->system, base->work) > 0;
    return STRATA_OK;
}

static void pose(const path *self, double share)
{
    level *system = self->job->base->system;
    system->equation->set_loading(system, loading_at(self->job, share));
    vector_copy(system->size, self->job->rhs, self->rhs);
    vector_update(system->size, share - 1, self->imbalance, 1, self->rhs);
}

/* Where the Jacobian is singular the tangent is taken as zero. */
static strata_status find_tangent(path *self)
{
    const continuation *job = self->job;
    solver *base = job->base;
    const count_t size = base->system->size;
    pose(self, job->share);
    TRY(inequality_predict(base->posed, self->rhs, self->solved, loading_at(job, job->share),
                           loading_at(job, job->share + 1), base->work, base->residual));
    vector_update(size, 1, self->imbalance, 1, base->residual);
    self->force = inequality_defect_norm(base->posed, base->residual);
    bool is_found = false;
    if (isfinite(self->force))
        TRY(newton_find_step(base, STEP_TANGENT, self->rhs, self->solved, &is_found));
    if (is_found)
        vector_copy(size, base->work, self->tangent);
    else
        vector_fill(size, 0, self->tangent);
    return STRATA_OK;
}

/* `steps` is 0 if the stage has failed. */
static strata_status correct(path *self, double stage, int *steps)
{
    solver *base = self->job->base;
    newton *stepper = base->data;
    double *x = self->job->x;
    TRY(inequality_defect(base->posed, self->rhs, x, base->residual));
    const double first = inequality_norm(base->posed, x, base->residual);
    self->was_undefined = !isfinite(first);
    watchdog_reset(&stepper->watch);
    stepper->last_norm = 0;
    *steps = 0;
    const int most = self->is_snapping ? MAX_SNAP_STEPS : MAX_STEPS << base->system->is_solid;
    for (int step = 1; isfinite(first) && step <= most; step++) {
        double length;
        TRY(newton_take_step(base, STEP_NEWTON, self->rhs, x, &length));
        const double norm = inequality_norm(base->posed, x, base->residual);
        const bool is_small = length == 1 && norm <= FALLEN * first &&
                              !newton_changes_by_more(base->system, base->work, x, SMALL_STEP);
        const bool is_stuck =
            self->is_snapping ? length == 0 : length < SHORTEST_STEP || stepper->watch.failures > 0;
        const bool is_negligible = norm <= NEGLIGIBLE * stage * self->force;
        if (is_small || (is_negligible && (is_stuck || step >= EASY_STEPS)))
            *steps = step;
        if (*steps > 0 || is_stuck)
            break;
    }
    return STRATA_OK;
}

static strata_status try_stage(path *self, double share, int *steps)
{
    const continuation *job = self->job;
    const count_t size = job->base->system->size;
    vector_copy(size, self->solved, job->x);
    vector_update(size, share - job->share, self->tangent, 1, job->x);
    bounds_project(job->base->posed->box, size, job->x);
    pose(self, share);

    /* A linear solver that gives way in a stage that fails is tried again. */
    solver_choice *linear = &((newton *)job->base->data)->inner.choice.remembered;
    const char *before = linear->candidate;
    TRY(correct(self, share - job->share, steps));
    linear->candidate = *steps > 0 ? linear->candidate : before;
    return STRATA_OK;
}

/* After a stage has failed: the next to try, or 0. */
static double shorten(path *self, double stage, bool has_failed_before)
{
    const continuation *job = self->job;
    const level *system = job->base->system;
    if (self->is_snapping)
        return self->was_undefined && stage > LEAST_SNAP_STAGE * job->share ? stage / 3 : 0;
    if (job->share == 0) {
        stage /= has_failed_before ? 8 : 4;
        return stage > LEAST_FIRST_STAGE ? stage : 0;
    }
    const bool can_snap = system->is_hyperelastic && self->snaps < MAX_SNAPS;
    if (stage / 3 > (can_snap ? SNAP_STAGE / 3 : LEAST_STAGE) * job->share)
        return stage / 3;
    self->is_snapping = can_snap;
    self->snaps += can_snap;
    return can_snap ? SNAP_STAGE * job->share : 0;
}

static strata_status follow(path *self)
{
    continuation *job = self->job;
    level *system = job->base->system;
    system->equation->set_loading(system, loading_at(job, 0));
    TRY(inequality_defect(job->base->posed, job->rhs, job->x, self->imbalance));
    if (!isfinite(level_norm(system, self->imbalance)))
        return STRATA_OK;
    vector_copy(system->size, job->x, self->solved);
    TRY(find_tangent(self));
    double stage = 1;
    bool has_failed = false; /* the last stage */
    for (int trial = 0; trial < MAX_TRIALS && stage > 0; trial++) {
        const double share = fmin(job->share + stage, 1);
        int steps;
        TRY(try_stage(self, share, &steps));
        if (steps == 0) {
            stage = shorten(self, share - job->share, has_failed);
            has_failed = true;
            continue;
        }
        job->share = share;
        job->stages++;
        job->has_arrived = share == 1;
        if (job->has_arrived)
            break;
        const bool is_easy = steps <= EASY_STEPS << system->is_solid;
        stage *= has_failed && job->stages > 1 ? 1 : is_easy ? 3 : 1.5;
        has_failed = self->is_snapping = false;
        vector_copy(system->size, job->x, self->solved);
        TRY(find_tangent(self));
    }
    return STRATA_OK;
}

strata_status continuation_in_load(continuation *self)
{
    SCRATCH_POOL(scratch);
    level *system = self->base->system;
    path way = {self};
    ALLOCATE(scratch, way.imbalance, system->size);
    ALLOCATE(scratch, way.rhs, system->size);
    ALLOCATE(scratch, way.solved, system->size);
    ALLOCATE(scratch, way.tangent, system->size);
    const strata_status status = follow(&way);
    system->equation->set_loading(system, FULL_LOADING);
    return status;
}
