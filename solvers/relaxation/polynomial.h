/* Methods whose error is a polynomial in inv(M) A times the one before. They need no entries, work
 * in either precision, and each degree is one fused pass of the level:
 *
 *   x[k+1] = x[k] + momentum[k] (x[k] - x[k-1]) + weight[k] inv(M) (rhs - A x[k])
 *
 * M is diagonal, unless the polynomial has an `inverse` of its own. */
#ifndef SOLVERS_RELAXATION_POLYNOMIAL_H
#define SOLVERS_RELAXATION_POLYNOMIAL_H

#include "solvers/method.h"

enum { MAX_POLYNOMIAL_DEGREE = 100 };

/* A level's step with inv(M) in the place of its scale. A NULL x is zero, as is `keep` then. */
typedef void preconditioned_step(void *context, level *system, const level_step *step);

/* The one in which inv(M) is the step's scale. It needs no context. */
preconditioned_step diagonal_step;

typedef struct polynomial {
    int degree;
    double momentum[MAX_POLYNOMIAL_DEGREE], weight[MAX_POLYNOMIAL_DEGREE]; /* momentum[0] is 0 */
    const void *scale;            /* inv(M) where that is diagonal; NULL for the identity */
    void *own_scale;              /* the same, if it is not borrowed */
    preconditioned_step *inverse; /* NULL for diagonal_step */
    void *context;
    double bound; /* on the eigenvalues of inv(M) A, if M comes with one; else 0 */
} polynomial;

/* The coefficients of Chebyshev's polynomials, for eigenvalues of inv(M) A up to `bound`. Those of
 * the first kind are evenly small from `lower_end` times the bound on. */
void chebyshev_fourth_kind(polynomial *terms, double bound);
void chebyshev_first_kind(polynomial *terms, double lower_end, double bound);

/* Improves operands.y, for operands.rhs. The bounds, the shift and the multiplier of `operands` go
 * into each step, but from zero the first step has only the right-hand side. Overwrites `work`. */
void polynomial_run(const polynomial *terms, level *system, level_step operands, void *work,
                    bool from_zero);

/* For the methods that are polynomials. */

/* `scaling`. */
extern const option polynomial_scaling_options[];

/* Makes self->data a polynomial with the `degree` and the `scaling` of the options. */
strata_status polynomial_create(solver *self, polynomial **created);

/* A number above the spectral radius of inv(M) A. */
strata_status polynomial_bound(solver *self, double *bound);

strata_status polynomial_relax(solver *self, const void *rhs, void *x, pass how);

/* The polynomial of a solver that is one, applied once in its level's precision; else NULL. */
const polynomial *polynomial_of(const solver *self);

#endif
