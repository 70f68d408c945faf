/* With D the diagonal of G = S' A S and D^-1/2 G D^-1/2 = V L V', the basis S T, T = D^-1/2 V
 * L^-1/2, is orthonormal in A. Directions with a tiny L are dependent, and are left out. The
 * largest eigenvalues of T' (S' M S) T are the inverses of the lowest Ritz values, so M may be
 * singular.
 *
 * Stathopoulos and Wu, SIAM J. Sci. Comput. 23 (2002), who call the first step SVQB. */
#include "solvers/eigen/ritz.h"

#include "solvers/analysis/lapack.h"

#include <cblas.h>
#include <math.h>

static const double DEPENDENT = 1e-11, NEGATIVE = -0.01, ABOVE_NOISE = 100;

static strata_status refuse_operator(void)
{
    return FAIL(STRATA_NOT_CONVERGED,
                "lobpcg did not converge: the operator is not positive definite, even with its "
                "shift, or the preconditioner gave NaN");
}

/* Replaces a symmetric matrix by its eigenvectors. The values rise. */
static strata_status diagonalize(int size, double *matrix, double *values)
{
    SCRATCH_POOL(scratch);
    const int length = 1 + 6 * size + 2 * size * size, indices = 3 + 5 * size;
    double *work;
    lapack_int *integers;
    ALLOCATE(scratch, work, length);
    ALLOCATE(scratch, integers, indices);
    return lapack_status("dsyevd",
                         LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', size, matrix, size, values,
                                             work, length, integers, indices));
}

/* T is the last `rank` columns of `basis`. */
static strata_status orthonormalize(const gram_pair *gram, double *basis, int *rank)
{
    SCRATCH_POOL(scratch);
    const int n = gram->size;
    double *scale, *lengths;
    ALLOCATE(scratch, scale, n);
    ALLOCATE(scratch, lengths, n);
    for (int j = 0; j < n; j++) {
        const double square = gram->stiffness[j * gram->stride + j];
        if (!(square >= 0 && isfinite(square)))
            return refuse_operator();
        scale[j] = square > 0 ? 1 / sqrt(square) : 0;
        for (int i = 0; i <= j; i++)
            basis[j * n + i] = scale[i] * gram->stiffness[j * gram->stride + i] * scale[j];
    }
    TRY(diagonalize(n, basis, lengths));
    if (!(lengths[0] > NEGATIVE))
        return refuse_operator();
    const double noise = fmax(gram->noise, -lengths[0]);
    const double least = fmax(DEPENDENT * lengths[n - 1], fmin(ABOVE_NOISE * noise, -NEGATIVE));
    *rank = 0;
    for (int j = n - 1; j >= 0 && lengths[j] > least; j--, ++*rank)
        for (int i = 0; i < n; i++)
            basis[j * n + i] *= scale[i] / sqrt(lengths[j]);
    return STRATA_OK;
}

strata_status ritz_find(const gram_pair *gram, int most, double *weights, int *count)
{
    SCRATCH_POOL(scratch);
    TRY(blas_open(scratch));
    const int n = gram->size;
    double *basis, *image, *mass, *values;
    ALLOCATE(scratch, basis, (count_t)n * n);
    ALLOCATE(scratch, image, (count_t)n * n);
    ALLOCATE(scratch, mass, (count_t)n * n);
    ALLOCATE(scratch, values, n);
    int rank = 0;
    TRY(orthonormalize(gram, basis, &rank));
    *count = MIN(most, rank);
    if (rank == 0)
        return STRATA_OK;
    const double *kept = basis + (count_t)(n - rank) * n;

    /* The mass is negated, so that the lowest modes come first. */
    cblas_dsymm(CblasColMajor, CblasLeft, CblasUpper, n, rank, -1, gram->mass, gram->stride, kept,
                n, 0, image, n);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rank, rank, n, 1, kept, n, image, n, 0,
                mass, rank);
    TRY(diagonalize(rank, mass, values));
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, *count, rank, 1, kept, n, mass, rank,
                0, weights, n);
    return STRATA_OK;
}
