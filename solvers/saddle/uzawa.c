/* Uzawa's iteration. With an exact velocity solver it is Richardson's iteration for the pressure's
 * Schur complement. With a few Chebyshev steps and a diagonal S it is the inexact Uzawa smoother,
 * which needs no entries. Either converges if the pressure's step is short enough for the largest
 * eigenvalue of inv(S) (B V B' + C), V being the velocity solver. */
#include "core/algebra/vector.h"
#include "solvers/saddle/complement.h"
#include "solvers/saddle/segregated.h"

/* The damping times the estimate, which is a little low. Smoothing fails from about 1.8 on. */
static const double STEP = 1.2;

static const option options[] = {
    {"damping", OPTION_NUMBER, NULL,
     "The factor on the pressure's correction. By default from an estimate of the largest "
     "eigenvalue of inv(S) times the Schur complement.",
     NULL, 1e-300, 1e300},
    {NULL}};

typedef struct uzawa {
    segregated parts;
    double damping;
} uzawa;

typedef struct estimate {
    solver *owner;
    const segregated *parts;
    double *u;
} estimate;

static strata_status precondition(void *context, const double *r, double *z)
{
    return schur_apply(((const estimate *)context)->parts->schur, r, z);
}

static strata_status apply_complement(void *context, const double *p, double *image)
{
    const estimate *job = context;
    blocks_subtract_gradient(job->parts->split, NULL, p, job->owner->work);
    TRY(solver_apply(job->parts->velocity, job->owner->work, job->u, FROM_ZERO));
    blocks_constraint_residual(job->parts->split, NULL, job->u, p, image);
    return STRATA_OK;
}

static strata_status estimate_radius(solver *self, const segregated *parts, double *radius)
{
    SCRATCH_POOL(scratch);
    blocks *split = parts->split;
    estimate job = {self, parts};
    ALLOCATE(scratch, job.u, split->primal_size);
    TRY(blocks_schur_scale(split, parts->change));
    return complement_radius(&(complement){split->constraint_size, split->shared, parts->change,
                                           &job, precondition, apply_complement},
                             radius);
}

static strata_status setup(solver *self)
{
    uzawa *data;
    blocks *split;
    ALLOCATE(self->memory, data, 1);
    self->data = data;
    TRY(blocks_create(self->memory, self->system, &split));
    TRY(segregated_setup(self, split, NULL, NULL, &data->parts));
    self->is_symmetric = false;
    data->damping = option_number(self->options, "damping");
    if (data->damping == 0) {
        double radius;
        TRY(estimate_radius(self, &data->parts, &radius));
        data->damping = STEP / radius;
    }
    return STRATA_OK;
}

/* To take the pressure first in post-smoothing, as the adjoint would, costs iterations. */
static strata_status apply(solver *self, const double *rhs, double *x, pass how)
{
    const uzawa *data = self->data;
    const segregated *parts = &data->parts;
    const count_t first = parts->split->primal_size;
    double *p = x + first;
    if (!how.from_zero)
        blocks_subtract_gradient(parts->split, rhs, p, self->work);
    TRY(solver_apply(parts->velocity, how.from_zero ? rhs : self->work, x, how));
    TRY(segregated_pressure_change(parts, rhs + first, x, how.from_zero ? NULL : p));
    vector_update(parts->split->constraint_size, -data->damping, parts->change, !how.from_zero, p);
    return STRATA_OK;
}

const method uzawa_method = {
    .about = {"uzawa", "Saddle point",
              "Uzawa's iteration, exact or inexact as its velocity solver is.",
              "u += inv(A) (f - A u - B' p); p += damping inv(S) (B u - C p - g)",
              "On its own it is slow. As a smoother of multigrid it is matrix-free and threaded, "
              "and the default for Stokes flow.",
              OPTION_TABLES(options, segregated_options, schur_options)},
    .needs_saddle_point = true,
    .vectors = 5,
    .setup = setup,
    .apply = apply,
};
