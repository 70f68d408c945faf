#include "solvers/analysis/two_grid.h"

#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/analysis/lapack.h"

#include <assert.h>
#include <cblas.h>
#include <math.h>

enum { MAX_FACTORED_UNKNOWNS = 100000 };

strata_status two_grid_norm(const solver *multigrid, int steps, spectrum_ends *found)
{
    SCRATCH_POOL(scratch);
    level *coarse;
    transfer *link;
    TRY(level_coarser(multigrid->system, &coarse, &link));
    const char *yaml;
    TRY(text_create(scratch, &yaml,
                    "{method: multigrid, levels: 2, galerkin: true, pre: %d, post: %d, coarse: %s}",
                    steps, steps,
                    coarse->free_size <= MAX_FACTORED_UNKNOWNS
                        ? "direct"
                        : "{method: cg, preconditioner: amg, tolerance: 1e-10}"));
    node *tree, *smoother;
    solver *cycle;
    TRY(node_parse(scratch, NULL, yaml, &tree));
    TRY(node_copy(scratch, node_find(multigrid->options, "smoother"), &smoother));
    TRY(node_put(scratch, tree, "smoother", smoother));
    TRY(solver_resolve(scratch, tree));
    TRY(solver_create(scratch, tree, multigrid->system, &cycle));
    return eigenvalues_estimate(multigrid->system, cycle, found);
}

/* Matrices on the free unknowns, by columns. */
typedef struct dense_system {
    level *system;
    const bool *is_fixed;
    int size, coarse_size;
    double *a, *t, *p;
    double *copies[2], *eigenvalues, *work;
} dense_system;

static void keep_free(const dense_system *dense, const double *vector, double *column)
{
    for (count_t i = 0; i < dense->system->size; i++)
        if (!dense->is_fixed[i])
            *column++ = vector[i];
}

static strata_status probe_fine(dense_system *dense, solver *smoother, int steps)
{
    SCRATCH_POOL(scratch);
    double *unit, *image;
    ALLOCATE(scratch, unit, dense->system->size);
    ALLOCATE(scratch, image, dense->system->size);
    for (count_t i = 0, column = 0; i < dense->system->size; i++) {
        if (dense->is_fixed[i])
            continue;
        unit[i] = 1;
        level_apply(dense->system, unit, image);
        keep_free(dense, image, dense->a + column * dense->size);
        for (int step = 0; step < 2 * steps; step++)
            TRY(solver_apply(smoother, unit, image, (pass){step == 0, step < steps}));
        keep_free(dense, image, dense->t + column++ * dense->size);
        unit[i] = 0;
    }
    return STRATA_OK;
}

static strata_status probe_coarse(pool *memory, dense_system *dense)
{
    level *coarse;
    transfer *link;
    const bool *is_fixed;
    double *unit, *image;
    TRY(level_coarser(dense->system, &coarse, &link));
    TRY(level_fixed(coarse, &is_fixed));
    ALLOCATE(memory, unit, coarse->size);
    ALLOCATE(memory, image, dense->system->size);
    ALLOCATE(memory, dense->p, dense->size * coarse->free_size);
    for (count_t i = 0; i < coarse->size; i++) {
        if (is_fixed[i])
            continue;
        unit[i] = 1;
        vector_fill(dense->system->size, 0, image);
        transfer_prolong(link, unit, image);
        keep_free(dense, image, dense->p + (count_t)dense->coarse_size++ * dense->size);
        unit[i] = 0;
    }
    return STRATA_OK;
}

/* Adds z z^T to A for each null vector z. Those are in the coarse space, so K stays. */
static strata_status make_definite(dense_system *dense)
{
    SCRATCH_POOL(scratch);
    const level *system = dense->system;
    const int n = dense->size;
    const double weight = dense->a[0] / n;
    double *vector, *free_part;
    ALLOCATE(scratch, vector, system->size);
    ALLOCATE(scratch, free_part, n);
    for (int part = 0; part < system->constants.count; part++) {
        for (count_t i = 0; i < system->size; i++)
            vector[i] = null_space_part(&system->constants, i) == part;
        keep_free(dense, vector, free_part);
        cblas_dsyr(CblasColMajor, CblasLower, n, weight, free_part, 1, dense->a, n);
    }
    const null_motions *motions = system->constants.motions;
    for (int32_t k = 0; motions && k < motions->count * motions->parts; k++) {
        for (count_t i = 0; i < system->size; i++)
            vector[i] = i < motions->size && null_motions_part(motions, i) == k / motions->count
                            ? motions->vectors[k % motions->count][i]
                            : 0;
        keep_free(dense, vector, free_part);
        cblas_dsyr(CblasColMajor, CblasLower, n, n * weight, free_part, 1, dense->a, n);
    }
    return STRATA_OK;
}

static lapack_int work_size(int n)
{
    double size = 0, unused = 0;
    LAPACKE_dsygv_2stage_work(LAPACK_COL_MAJOR, 1, 'N', 'L', n, &unused, n, &unused, n, &unused,
                              &size, -1);
    return (lapack_int)size;
}

/* Of a pencil whose second matrix is positive definite: X v = lambda Y v, or X Y v = lambda v. */
static lapack_int solve_pencil(const dense_system *dense, bool is_product, double *x, double *y)
{
    const int n = dense->size;
    return LAPACKE_dsygv_2stage_work(LAPACK_COL_MAJOR, is_product ? 2 : 1, 'N', 'L', n, x, n, y, n,
                                     dense->eigenvalues, dense->work, work_size(n));
}

/* From M = inv(T), makes M - M P inv(P^T M P) P^T M: the squared distance from the coarse space. */
static strata_status remove_coarse_space(const dense_system *dense, double *m)
{
    const int n = dense->size, coarse = dense->coarse_size;
    double *mp = dense->copies[0], *gram = dense->copies[1];
    if (coarse == 0)
        return STRATA_OK;
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, n, coarse, 1, m, n, dense->p, n, 0, mp, n);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, coarse, coarse, n, 1, dense->p, n, mp, n,
                0, gram, coarse);
    TRY(lapack_status("dpotrf", LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', coarse, gram, coarse)));
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, n, coarse, 1, gram,
                coarse, mp, n);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, coarse, -1, mp, n, 1, m, n);
    return STRATA_OK;
}

strata_status two_grid_constants(solver *multigrid, int steps, double *k, double *optimal)
{
    assert(multigrid->system->free_size <= MAX_DENSE_UNKNOWNS);
    SCRATCH_POOL(scratch);
    const int n = (int)multigrid->system->free_size;
    const count_t entries = (count_t)n * n;
    dense_system dense = {multigrid->system, .size = n};
    solver *smoother;
    TRY(solver_nest(multigrid, (nesting){"smoother", .system = dense.system, .memory = scratch},
                    &smoother));
    TRY(level_fixed(dense.system, &dense.is_fixed));
    TRY(blas_open(scratch));
    ALLOCATE(scratch, dense.a, entries);
    ALLOCATE(scratch, dense.t, entries);
    ALLOCATE(scratch, dense.copies[0], entries);
    ALLOCATE(scratch, dense.copies[1], entries);
    ALLOCATE(scratch, dense.eigenvalues, n);
    ALLOCATE(scratch, dense.work, work_size(n));
    TRY(probe_fine(&dense, smoother, steps));
    TRY(probe_coarse(scratch, &dense));

    *k = *optimal = NAN;
    vector_copy(entries, dense.a, dense.copies[0]);
    vector_copy(entries, dense.t, dense.copies[1]);
    const lapack_int info = solve_pencil(&dense, true, dense.copies[0], dense.copies[1]);
    if (info > n)
        return STRATA_OK;
    TRY(lapack_status("dsygv", info));
    *optimal = dense.coarse_size < n ? 1 - dense.eigenvalues[dense.coarse_size] : 0;

    /* The pencil has left T's Cholesky factor behind. */
    vector_copy(entries, dense.copies[1], dense.t);
    TRY(lapack_status("dpotri", LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, dense.t, n)));
    TRY(remove_coarse_space(&dense, dense.t));
    TRY(make_definite(&dense));
    const lapack_int last = solve_pencil(&dense, false, dense.t, dense.a);
    if (last > n) {
        *optimal = NAN;
        return STRATA_OK;
    }
    *k = fmax(dense.eigenvalues[n - 1], 1);
    return lapack_status("dsygv", last);
}
