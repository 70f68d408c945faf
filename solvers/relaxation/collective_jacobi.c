/* Collective Jacobi, x += damping inv(M) (b - A x), in which M has a block for the unknowns of each
 * node: see node_blocks.c.
 *
 * The eigenvalues of inv(M) A lie about the disc between 0 and 1, and are complex for most coupled
 * problems, so the polynomial is Jacobi's and not Chebyshev's. With a constraint this is the
 * iteration of Arrow and Hurwicz. A mode of it has the eigenvalues z^2 - a z + s = 0, where a and s
 * are those of the first field and of the Schur complement over their parts of M, and it decays if
 * damping s < a. That is why the constraint's part of M is weighted. */
#include "solvers/relaxation/node_blocks.h"
#include "solvers/relaxation/polynomial.h"

#include <assert.h>
#include <math.h>

/* The least weight lets all modes of a flow on regular cells decay. On thin cells or at an open
 * boundary long waves may still grow, by a factor of up to exp(degree / weight) or so. */
static const double LEAST_WEIGHT = 7, WEIGHT_PER_DEGREE = 1.2;

static const option options[] = {
    {"degree", OPTION_INTEGER, "6", "Corrections in one step.", NULL, 1, MAX_POLYNOMIAL_DEGREE},
    {"damping", OPTION_NUMBER, "1.5", "The factor on each correction. Smoothing fails from 2 on.",
     NULL, 1e-3, 2},
    {"schur_weight", OPTION_NUMBER, NULL,
     "The factor on the Schur complement in M. More makes a constraint, such as a pressure, move "
     "more slowly and more safely. By default 1.2 times the degree, and at least 7.",
     NULL, 1e-3, 1e3},
    {NULL}};

typedef struct collective_jacobi {
    polynomial terms;
    const node_blocks *blocks;
} collective_jacobi;

static void take_step(void *context, level *system, const level_step *step)
{
    assert(step->keep == 0 && !step->lower && !step->upper && !step->shift);
    const collective_jacobi *self = context;
    if (step->x)
        level_residual(system, step->rhs, step->x, step->y);
    node_blocks_correct(self->blocks, step->x, step->weight, step->x ? step->y : step->rhs,
                        step->y);
}

static strata_status setup(solver *self)
{
    collective_jacobi *data;
    ALLOCATE(self->memory, data, 1);
    self->data = data;
    self->is_symmetric = self->system->is_symmetric;
    data->terms = (polynomial){(int)option_integer(self->options, "degree"), .inverse = take_step,
                               .context = data};
    for (int k = 0; k < data->terms.degree; k++)
        data->terms.weight[k] = option_number(self->options, "damping");
    double weight = option_number(self->options, "schur_weight");
    if (weight == 0)
        weight = fmax(WEIGHT_PER_DEGREE * data->terms.degree, LEAST_WEIGHT);
    return node_blocks_create(self->memory, self->system, weight, &data->blocks);
}

/* As `apply`, it works in double precision under any cycle. */
static strata_status apply(solver *self, const double *rhs, double *x, pass how)
{
    const collective_jacobi *data = self->data;
    polynomial_run(&data->terms, self->system, (level_step){x, .rhs = rhs}, self->work,
                   how.from_zero);
    return STRATA_OK;
}

const method collective_jacobi_method = {
    .about = {"collective-jacobi", "Relaxation",
              "Jacobi on coupled fields, which solves for the unknowns of each node together. A "
              "constraint is scaled by its Schur complement.",
              "x += damping inv(M) r, with a block of M for each node",
              "Strata's own smoother for coupled fields, also indefinite or nonsymmetric ones. It "
              "stores no matrix, is threaded, and does not depend on the units of any field or "
              "equation.",
              OPTION_TABLES(options)},
    .vectors = 6,
    .setup = setup,
    .apply = apply,
};
