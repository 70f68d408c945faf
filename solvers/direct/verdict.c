/* A solution x is exact for a matrix and a right-hand side that are off by the backward error
 *
 *     |b - A x| / (|A| |x| + |b|)
 *
 * (Rigal and Gaches, J. ACM 14, 1967). Small pivots show in it, whatever the condition of A.
 *
 * Pivots do not tell a singular matrix from an ill-conditioned one, since their round-off grows
 * with the size. Two steps of inverse iteration find the smallest singular value itself. */
#include "solvers/direct/verdict.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"

#include <math.h>

static const double STABLE = 1e-12; /* a backward error */

/* Round-off leaves the zero singular values of a scaled matrix below this. */
static const double SINGULAR = 6e-16;

/* Rounding L and U to floats changes a solution by about 6e-8 sqrt(cond A), so here by 2%. */
static const double ILL_CONDITIONED = 1e-11;

typedef struct trial {
    const sparse *matrix;
    const factor *inverse;
    double *b, *x, *residual;
} trial;

static strata_status begin_trial(pool *memory, trial *self)
{
    ALLOCATE(memory, self->b, self->matrix->rows);
    ALLOCATE(memory, self->x, self->matrix->rows);
    ALLOCATE(memory, self->residual, self->matrix->rows);
    return STRATA_OK;
}

static void guess(const trial *self)
{
    for (count_t i = 0; i < self->matrix->rows; i++)
        self->x[i] = random_at((uint64_t)i) - 0.25;
}

static void find_residual(const trial *self)
{
    sparse_apply(self->matrix, self->x, self->residual);
    vector_update(self->matrix->rows, 1, self->b, -1, self->residual);
}

/* In the maximum norm, with |A| = 1. */
static bool is_stable(const trial *self)
{
    guess(self);
    sparse_apply(self->matrix, self->x, self->b);
    self->inverse->solve(self->inverse->data, self->b, self->x);
    find_residual(self);
    double residual = 0, terms = 0;
    for (count_t i = 0; i < self->matrix->rows; i++) {
        if (!isfinite(self->residual[i]))
            return false;
        residual = MAX(residual, fabs(self->residual[i]));
        terms = MAX(terms, fabs(self->x[i]) + fabs(self->b[i]));
    }
    return residual <= STABLE * terms;
}

/* Leaves x = inv(A) b for a b of length 1. */
static verdict iterate_inversely(const trial *self)
{
    const count_t size = self->matrix->rows;
    guess(self);
    for (int step = 0; step < 2; step++) {
        vector_update(size, 1 / vector_norm(size, self->x), self->x, 0, self->b);
        self->inverse->solve(self->inverse->data, self->b, self->x);
    }
    const double smallest = 1 / vector_norm(size, self->x);
    return smallest > ILL_CONDITIONED ? FACTOR_GOOD
           : smallest > SINGULAR      ? FACTOR_ILL_CONDITIONED
                                      : FACTOR_SINGULAR;
}

strata_status verdict_on_pivoted(const sparse *matrix, const factor *inverse, verdict *found)
{
    SCRATCH_POOL(scratch);
    trial self = {matrix, inverse};
    TRY(begin_trial(scratch, &self));
    *found = iterate_inversely(&self);
    return STRATA_OK;
}

strata_status verdict_on_unpivoted(const sparse *matrix, const factor *inverse, verdict *found)
{
    SCRATCH_POOL(scratch);
    trial self = {matrix, inverse};
    TRY(begin_trial(scratch, &self));
    *found = is_stable(&self) ? iterate_inversely(&self) : FACTOR_UNSTABLE;
    /* A backward error above SINGULAR can hide a null vector. Then b is that vector, and no x
     * removes it from the residual. */
    if (*found == FACTOR_ILL_CONDITIONED) {
        find_residual(&self);
        if (!(vector_norm(matrix->rows, self.residual) < 0.5))
            *found = FACTOR_UNSTABLE;
    }
    return STRATA_OK;
}
