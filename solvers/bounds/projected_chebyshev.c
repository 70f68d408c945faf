/* Chebyshev smoothing with every iterate clamped. */
#include "core/algebra/vector.h"
#include "solvers/bounds/chebyshev_step.h"
#include "solvers/nonlinear/inequality.h"
#include "solvers/relaxation/polynomial.h"

static const option options[] = {
    {"degree", OPTION_INTEGER, "6",
     "Applications of A in one step. The contact set can shrink by as many layers of nodes.", NULL,
     1, MOST_DEGREE},
    {"scaling", OPTION_CHOICE, "l1",
     "What D is: the sums of |a_ij| over each row, or the diagonal times an estimate of the largest "
     "eigenvalue.",
     "diagonal|l1"},
    {NULL}};

static strata_status apply(solver *self, const double *rhs, double *x, pass how)
{
    (void)how;
    const polynomial *terms = self->data;
    level *system = self->system;
    double *iterates[2] = {x, self->work};
    for (int k = 0; k < terms->degree; k++) {
        level_step step =
            chebyshev_step(k, (level_step){iterates[1 - k % 2], iterates[k % 2], rhs, terms->scale});
        step.weight = terms->weight[k];
        system->methods->step(system, &step);
        bounds_project(self->posed->box, system->size, step.y);
    }
    if (terms->degree % 2 == 1)
        vector_copy(system->size, self->work, x);
    return STRATA_OK;
}

static strata_status setup(solver *self)
{
    polynomial *terms;
    double bound;
    TRY(polynomial_create(self, &terms));
    TRY(polynomial_bound(self, &bound));
    for (int k = 0; k < terms->degree; k++)
        terms->weight[k] = chebyshev_step(k, (level_step){NULL}).weight / bound;
    return STRATA_OK;
}

const method projected_chebyshev_method = {
    .about = {"projected-chebyshev", "Bounds",
              "Chebyshev smoothing with each iterate clamped to the bounds.",
              "the steps of chebyshev, each followed by x = clamp(x)",
              "The smoother of tnnmg: matrix-free, threaded and independent of the numbering. "
              "Unlike projected-gauss-seidel, it is not certain to lower the energy.",
              OPTION_TABLES(options)},
    .takes_bounds = true,
    .needs_diagonal = true,
    .vectors = 2,
    .setup = setup,
    .apply = apply,
};
