/* The choice of a factorization, and what to do when the matrix turns out singular. */
#include "solvers/direct/factor.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "core/base/system.h"
#include "solvers/direct/ldu.h"
#include "solvers/direct/verdict.h"

#include <assert.h>
#include <math.h>

enum { ALWAYS_DENSE = 32, DENSE_IF_SINGULAR = 1000, REFINEMENTS = 3 };

static const double ASYMMETRY = 1e-13; /* that round-off explains */
static const double SHIFT = 1e-9;

strata_status factor_check_room(count_t unknowns, double bytes)
{
    const double too_small_to_ask = 16e6;
    const double available = bytes < too_small_to_ask ? bytes : (double)system_available_bytes();
    if (bytes <= available)
        return STRATA_OK;
    return REFUSE(NOWHERE,
                  "a direct solve of %lld unknowns needs about %.3g GB, and %.3g GB are available\n"
                  "  use an iterative solver, such as {method: gmres, preconditioner: amg}",
                  (long long)unknowns, 1e-9 * bytes, 1e-9 * available);
}

/* Whether A x = A^T x for a random x. */
static strata_status test_symmetry(const sparse *matrix, bool *is_symmetric)
{
    SCRATCH_POOL(scratch);
    double *x, *difference;
    ALLOCATE(scratch, x, matrix->rows);
    ALLOCATE(scratch, difference, matrix->rows);
    for (count_t i = 0; i < matrix->rows; i++)
        x[i] = random_at((uint64_t)i) - 0.5;
    sparse_apply(matrix, x, difference);
    for (count_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            difference[matrix->column[k]] -= matrix->value[k] * x[i];
    *is_symmetric = true;
    for (count_t i = 0; i < matrix->rows; i++)
        *is_symmetric &= fabs(difference[i]) <= ASYMMETRY;
    return STRATA_OK;
}

/* Whether most entries have a mirror image. If not, the pattern of A + A^T is a poor guide. */
static bool is_mostly_mirrored(const sparse *matrix, const sparse *transposed)
{
    count_t mirrored = 0;
    for (count_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i], m = transposed->start[i];
             k < matrix->start[i + 1] && m < transposed->start[i + 1];) {
            const column_t here = matrix->column[k], there = transposed->column[m];
            mirrored += here == there;
            k += here <= there;
            m += there <= here;
        }
    return 3 * mirrored >= 2 * matrix->start[matrix->rows];
}

/* Convection lets the entries of L and U grow, and a step of iterative refinement makes up for that
 * (Skeel, Math. Comp. 35, 1980). It is still a fixed linear map. */
typedef struct refined {
    sparse *matrix;
    factor inverse;
    double *residual, *change;
} refined;

static void solve_refined(void *data, const double *b, double *x)
{
    const refined *self = data;
    self->inverse.solve(self->inverse.data, b, x);
    sparse_apply(self->matrix, x, self->residual);
    vector_update(self->matrix->rows, 1, b, -1, self->residual);
    self->inverse.solve(self->inverse.data, self->residual, self->change);
    vector_update(self->matrix->rows, 1, self->change, 1, x);
}

static strata_status add_refinement(pool *memory, const sparse *matrix, factor *inverse)
{
    refined *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->residual, matrix->rows);
    ALLOCATE(memory, self->change, matrix->rows);
    self->inverse = *inverse;
    *inverse = (factor){solve_refined, self};
    return sparse_from_rows(memory, matrix->rows, matrix->columns, matrix->start, matrix->column,
                            matrix->value, &self->matrix);
}

static strata_status try_unpivoted(pool *memory, const sparse *matrix, matrix_kind kind,
                                   bool may_round, factor *created, verdict *found)
{
    SCRATCH_POOL(scratch);
    bool is_symmetric = kind == MATRIX_SYMMETRIC;
    sparse *transposed = NULL;
    *found = FACTOR_UNSTABLE;
    if (kind == MATRIX_SADDLE_POINT)
        TRY(test_symmetry(matrix, &is_symmetric));
    if (!is_symmetric) {
        TRY(sparse_transpose(scratch, matrix, &transposed));
        if (!is_mostly_mirrored(matrix, transposed))
            return STRATA_OK;
    }
    ldu *factors;
    TRY(ldu_create(memory, matrix, is_symmetric ? matrix : transposed, may_round, &factors));
    pool_release(scratch);
    TRY(ldu_substitution(memory, factors, created));
    TRY(verdict_on_unpivoted(matrix, created, found));
    if (*found == FACTOR_UNSTABLE && !is_symmetric) {
        TRY(add_refinement(memory, matrix, created));
        return verdict_on_unpivoted(matrix, created, found);
    }
    created->is_rounded = may_round && *found == FACTOR_GOOD;
    return created->is_rounded ? ldu_round(memory, factors) : STRATA_OK;
}

/* Pivots only if it must. `solve` is NULL if a pivot is zero even so. */
static strata_status factor_sparse(pool *memory, const sparse *matrix, matrix_kind kind,
                                   bool may_round, factor *created, verdict *found)
{
    pool *attempt;
    TRY(pool_create(memory, &attempt));
    TRY(try_unpivoted(attempt, matrix, kind, may_round, created, found));
    if (*found != FACTOR_UNSTABLE)
        return STRATA_OK;
    pool_release(attempt);
    TRY(factor_pivoted(memory, matrix, kind, created));
    *found = FACTOR_SINGULAR;
    return created->solve ? verdict_on_pivoted(matrix, created, found) : STRATA_OK;
}

/* For a large singular matrix, let M = inv(A + SHIFT I). Then M A M inverts an eigenvalue to a
 * relative 2 SHIFT / eigenvalue and leaves the null space out, and refinement does the rest. */
typedef struct shifted {
    const sparse *matrix; /* A + SHIFT I */
    factor inverse;
    double *first, *second;
} shifted;

static void shifted_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    sparse_row_add_row(row, 1, ((const shifted *)context)->matrix, index);
    sparse_row_add(row, index, SHIFT);
}

/* y = A x */
static void apply_unshifted(const shifted *self, const double *x, double *y)
{
    sparse_apply(self->matrix, x, y);
    vector_update(self->matrix->rows, -SHIFT, x, 1, y);
}

static void solve_shifted(void *data, const double *b, double *x)
{
    const shifted *self = data;
    const count_t size = self->matrix->rows;
    vector_fill(size, 0, x);
    for (int step = 0; step < REFINEMENTS; step++) {
        apply_unshifted(self, x, self->first);
        vector_update(size, 1, b, -1, self->first);
        self->inverse.solve(self->inverse.data, self->first, self->second);
        apply_unshifted(self, self->second, self->first);
        self->inverse.solve(self->inverse.data, self->first, self->second);
        vector_update(size, 1, self->second, 1, x);
    }
}

static strata_status factor_shifted(pool *memory, const sparse *matrix, matrix_kind kind,
                                    factor *created)
{
    shifted *self;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, self->first, matrix->rows);
    ALLOCATE(memory, self->second, matrix->rows);
    sparse *regular;
    verdict found;
    TRY(sparse_build(memory, matrix->rows, matrix->rows, shifted_row, &(shifted){matrix},
                     &regular));
    self->matrix = regular;
    TRY(factor_sparse(memory, regular, kind, false, &self->inverse, &found));
    if (!self->inverse.solve)
        return FAIL(STRATA_NOT_CONVERGED, "the matrix is singular, and could not be factored");
    *created = (factor){solve_shifted, self};
    return STRATA_OK;
}

static strata_status choose(pool *memory, const sparse *matrix, matrix_kind kind, bool may_round,
                            factor *created)
{
    assert(matrix->rows == matrix->columns);
    if (matrix->rows > ALWAYS_DENSE) {
        pool *attempt;
        verdict found;
        TRY(pool_create(memory, &attempt));
        TRY(factor_sparse(attempt, matrix, kind, may_round, created, &found));
        if (found != FACTOR_SINGULAR)
            return STRATA_OK;
        pool_release(attempt);
    }
    if (matrix->rows <= DENSE_IF_SINGULAR)
        return factor_dense(memory, matrix, created);
    return factor_shifted(memory, matrix, kind, created);
}

strata_status factor_create(pool *memory, const sparse *matrix, matrix_kind kind, factor *created)
{
    return choose(memory, matrix, kind, false, created);
}

strata_status factor_create_single(pool *memory, const sparse *matrix, matrix_kind kind,
                                   factor *created)
{
    return choose(memory, matrix, kind, true, created);
}
