/* Chebyshev smoothing, in t = inv(M) A / bound, by the recurrence of polynomial.h. The fourth kind
 * is from Lottes, "Optimal polynomial smoothers for multigrid V-cycles", arXiv:2202.08830.
 *
 * After k steps of the fourth kind the error is W_k(1 - 2 t) / (2 k + 1) times the first. Of all
 * polynomials that are 1 at zero, this has the least maximum of sqrt(t) |p(t)| on [0, 1], which is
 * what the V-cycle's theory asks of a smoother. So it needs no lower end of the spectrum. The first
 * kind has the least maximum of |p(t)| on an interval that stops short of zero. */
#include "solvers/relaxation/polynomial.h"

#include <assert.h>

static const option options[] = {
    {"degree", OPTION_INTEGER, "4", "The polynomial's degree: applications of A in one step.", NULL,
     1, MAX_POLYNOMIAL_DEGREE},
    {"damping", OPTION_NUMBER, NULL,
     "A factor on inv(D), 1 by default. Above 1 it suits a bound that is too high; the polynomial "
     "of degree 2 never amplifies up to 1.25.",
     NULL, 0.01, 2},
    {"lower_end", OPTION_NUMBER, NULL,
     "With it the polynomial is of the first kind, and evenly small from this share of the largest "
     "eigenvalue on. 0.4 / degree^2 suits a hard problem under cg.",
     NULL, 1e-9, 0.99},
    {NULL}};

void chebyshev_fourth_kind(polynomial *terms, double bound)
{
    for (int k = 0; k < terms->degree; k++) {
        terms->momentum[k] = k > 0 ? (2.0 * k - 1) / (2 * k + 3) : 0;
        terms->weight[k] = (8.0 * k + 4) / (2 * k + 3) / bound;
    }
}

void chebyshev_first_kind(polynomial *terms, double lower_end, double bound)
{
    assert(lower_end > 0 && lower_end < 1);
    const double centre = bound * (1 + lower_end) / 2, radius = bound - centre;
    double ratio = radius / centre; /* of T_k to T_(k+1), at the image of zero */
    terms->weight[0] = 1 / centre;
    for (int k = 1; k < terms->degree; k++) {
        const double next = 1 / (2 * centre / radius - ratio);
        terms->momentum[k] = next * ratio;
        terms->weight[k] = 2 * next / radius;
        ratio = next;
    }
}

static strata_status setup(solver *self)
{
    polynomial *terms;
    double bound;
    TRY(polynomial_create(self, &terms));
    TRY(polynomial_bound(self, &bound));
    const double damping = option_number(self->options, "damping");
    const double lower_end = option_number(self->options, "lower_end");
    bound /= damping > 0 ? damping : 1;
    if (lower_end > 0)
        chebyshev_first_kind(terms, lower_end, bound);
    else
        chebyshev_fourth_kind(terms, bound);
    return STRATA_OK;
}

const method chebyshev_method = {
    .about = {"chebyshev", "Relaxation",
              "Jacobi steps combined by Chebyshev polynomials of the fourth kind.",
              "d = (2k - 1)/(2k + 3) d + (8k + 4)/(2k + 3) inv(D) r / lambda_max; x += d, for k "
              "from 0 to degree - 1",
              "The default smoother: matrix-free, threaded and independent of the numbering. It "
              "needs eigenvalues near the real axis, so not for strong convection.",
              OPTION_TABLES(options, polynomial_scaling_options)},
    .needs_diagonal = true,
    .vectors = 1,
    .setup = setup,
    .relax = polynomial_relax,
};
