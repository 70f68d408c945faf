/* Uzawa's iteration. With an exact velocity solver it is Richardson's iteration for the pressure's
 * Schur complement. With a few Chebyshev steps and a diagonal S it is the inexact Uzawa smoother,
 * which needs no entries. Either converges if the pressure's step is short enough for the largest
 * eigenvalue of inv(S) (B V B' + C), V being the velocity solver. */
#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "solvers/saddle/segregated.h"
#include "solvers/tree/tridiagonal.h"

#include <math.h>

enum { LANCZOS_STEPS = 6 };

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

/* defect = (B V B' + C) p */
static strata_status apply_complement(solver *self, const double *p, double *u)
{
    const segregated *parts = &((const uzawa *)self->data)->parts;
    blocks_subtract_gradient(parts->split, NULL, p, self->work);
    TRY(solver_apply(parts->velocity, self->work, u, FROM_ZERO));
    blocks_constraint_residual(parts->split, NULL, u, p, parts->defect);
    return STRATA_OK;
}

/* The Lanczos process in the inner product of inv(S). */
static strata_status estimate_radius(solver *self, double *radius)
{
    SCRATCH_POOL(scratch);
    const segregated *parts = &((const uzawa *)self->data)->parts;
    const count_t size = parts->split->constraint_size;
    const sharing *shared = &parts->split->shared;
    double *u, *older, *newer, *p = parts->change;
    ALLOCATE(scratch, u, parts->split->primal_size);
    ALLOCATE(scratch, older, size);
    ALLOCATE(scratch, newer, size);
    TRY(blocks_schur_scale(parts->split, p));
    for (count_t i = 0; i < size; i++)
        newer[i] = p[i] > 0 ? (2 * random_at((uint64_t)i) - 1) / sqrt(p[i]) : 0;
    sharing_combine(shared, SEAM_OWNERS, newer);

    double diagonal[LANCZOS_STEPS], coupling[LANCZOS_STEPS];
    tridiagonal matrix = {0, diagonal, coupling};
    for (int k = 0; k < LANCZOS_STEPS; k++, matrix.size++) {
        TRY(schur_apply(parts->schur, newer, p));
        const double length = sqrt(spread_dot(shared, size, newer, p));
        if (!(length > (k > 0 ? 1e-8 * fabs(diagonal[0]) : 0)))
            break;
        vector_scale(size, 1 / length, newer);
        vector_scale(size, 1 / length, p);
        TRY(apply_complement(self, p, u));
        diagonal[k] = spread_dot(shared, size, p, parts->defect);
        coupling[k] = k > 0 ? length : 0;
        vector_update(size, 1, parts->defect, -coupling[k], older);
        vector_update(size, -diagonal[k], newer, 1, older);
        double *const next = older;
        older = newer;
        newer = next;
    }
    *radius = matrix.size > 0 ? tridiagonal_eigenvalue(&matrix, matrix.size - 1) : 0;
    return STRATA_OK;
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
        TRY(estimate_radius(self, &radius));
        data->damping = radius > 0 ? STEP / radius : 1;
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
