/* Uzawa's iteration (Zhang, "Multilevel Iterative Methods", section 7.5):
 *
 *   u += V (f - A u - B' p),   p += damping inv(S) (B u - C p - g)
 *
 * With an exact velocity solver it is Richardson's iteration for the pressure's Schur complement.
 * With a few Chebyshev steps and a diagonal S it is the inexact Uzawa smoother, which needs no
 * entries. Either converges if the pressure's step is short enough for the largest eigenvalue of
 * inv(S) (B V B' + C), V being the velocity solver. */
#include "core/algebra/single.h"
#include "solvers/relaxation/polynomial.h"
#include "solvers/relaxation/spectrum.h"
#include "solvers/saddle/segregated.h"

enum { LANCZOS_STEPS = 6 };

static const option options[] = {
    {"damping", OPTION_NUMBER, NULL,
     "The factor on the pressure's correction. By default from an estimate of the largest "
     "eigenvalue of inv(S) times the Schur complement.",
     NULL, 1e-300, 1e300},
    {"step", OPTION_NUMBER, "1.2",
     "Without `damping`, that times the estimate. Smoothing fails from about 1.7 on.", NULL, 1e-3,
     2},
    {NULL}};

/* In single precision the velocity is smoothed in floats. The pressures are few, and inv(S) is
 * applied to them in doubles. */
typedef struct uzawa {
    segregated parts; /* on the exact level, but for the velocity solver */
    blocks *split;    /* in the level's precision, as are the vectors */
    void *load, *defect;
    double pressure_factor; /* F on the pressure, or 1 */
    double damping;
} uzawa;

typedef struct complement {
    solver *owner;
    void *x; /* work space: a vector of the level */
} complement;

/* A polynomial takes B' p along in its own passes. A NULL p is zero. */
static strata_status relax_velocity(solver *self, const void *f, const void *p, void *u, pass how)
{
    const uzawa *data = self->data;
    level *primal = data->split->primal;
    const polynomial *terms = polynomial_of(data->parts.velocity);
    if (terms && primal->takes_multiplier) {
        polynomial_run(terms, primal, (level_step){u, .rhs = f, .multiplier = p}, self->work,
                       how.from_zero);
        return STRATA_OK;
    }
    if (p)
        blocks_subtract_gradient(data->split, f, p, data->load);
    return solver_apply(data->parts.velocity, p ? data->load : f, u, how);
}

/* image = (B V B' + C) p, for doubles. */
static strata_status apply_complement(void *context, const double *p, double *image)
{
    solver *self = ((const complement *)context)->owner;
    void *x = ((const complement *)context)->x;
    const uzawa *data = self->data;
    const precision kind = level_precision(self->system);
    const count_t first = data->split->primal_size, pressures = data->split->constraint_size;
    void *pressure = reals_from(kind, x, first);
    reals_zero(kind, first, x);
    reals_update(kind, pressures, 1 / data->pressure_factor, p, 0, pressure);
    TRY(relax_velocity(self, NULL, pressure, x, FROM_GIVEN));
    blocks_constraint_residual(data->split, NULL, x, pressure, data->defect);
    reals_to_doubles(kind, pressures, 1 / data->pressure_factor, data->defect, image);
    return STRATA_OK;
}

static strata_status invert_complement(void *context, const double *r, double *p)
{
    const uzawa *data = ((const complement *)context)->owner->data;
    return schur_apply(data->parts.schur, r, p);
}

/* The largest eigenvalue of inv(S) times that. */
static strata_status estimate_radius(solver *self, double *radius)
{
    SCRATCH_POOL(scratch);
    const segregated *parts = &((const uzawa *)self->data)->parts;
    complement job = {self};
    TRY(reals_allocate(scratch, level_precision(self->system), self->system->size, &job.x));
    TRY(blocks_schur_scale(parts->split, parts->defect));
    const map_pair maps = {&parts->split->shared, parts->split->constraint_size, apply_complement,
                           invert_complement, &job};
    return spectrum_of_pair(&maps, LANCZOS_STEPS, parts->defect, radius);
}

static strata_status setup(solver *self)
{
    level *system = self->system;
    uzawa *data;
    ALLOCATE(self->memory, data, 1);
    self->data = data;
    TRY(blocks_create(self->memory, system, &data->split));
    blocks *exact = data->split;
    if (system->rounded)
        TRY(blocks_create(self->memory, system->rounded->exact, &exact));
    TRY(segregated_setup(self, exact, data->split->primal, NULL, &data->parts));
    TRY(reals_allocate(self->memory, level_precision(system), exact->primal_size, &data->load));
    TRY(reals_allocate(self->memory, level_precision(system), exact->constraint_size,
                       &data->defect));
    data->pressure_factor = system->rounded ? system->rounded->factors[SADDLE_CONSTRAINT] : 1;
    self->is_symmetric = false;
    data->damping = option_number(self->options, "damping");
    if (data->damping == 0) {
        double radius;
        TRY(estimate_radius(self, &radius));
        data->damping = option_number(self->options, "step") / radius;
    }
    return STRATA_OK;
}

/* To take the pressure first in post-smoothing, as the adjoint would, costs iterations. */
static strata_status relax(solver *self, const void *rhs, void *x, pass how)
{
    const uzawa *data = self->data;
    const segregated *parts = &data->parts;
    const precision kind = level_precision(self->system);
    const count_t first = data->split->primal_size, pressures = data->split->constraint_size;
    void *p = reals_from(kind, x, first);
    const void *given = how.from_zero ? NULL : p;
    TRY(relax_velocity(self, rhs, given, x, how));
    blocks_constraint_residual(data->split, reals_read_from(kind, rhs, first), x, given,
                               data->defect);
    reals_to_doubles(kind, pressures, 1 / data->pressure_factor, data->defect, parts->defect);
    TRY(schur_apply(parts->schur, parts->defect, parts->change));
    reals_update(kind, pressures, -data->damping / data->pressure_factor, parts->change,
                 !how.from_zero, p);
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
    .relax = relax,
};
