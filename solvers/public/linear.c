#include <strata/linear.h>

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/public/user_system.h"
#include "solvers/solver.h"

#include <math.h>

struct strata_linear {
    pool memory; /* holds this struct too */
    pool *text_memory;
    level *system;
    solver *root;
    const char *tree;
    int threads;           /* at set-up, which sized the work space */
    strata_status failure; /* of the user's operator */
    int iterations;
    double residual;
};

static strata_status start(const char *caller, int64_t size, strata_linear **created)
{
    if (!created)
        return REFUSE(NOWHERE, "%s: `created` is NULL", caller);
    *created = NULL;
    if (size < 1)
        return REFUSE(NOWHERE, "%s: the size must be positive, not %lld", caller, (long long)size);
    pool memory = {NULL};
    ALLOCATE(&memory, *created, 1);
    **created = (strata_linear){memory, .threads = parallel_threads(), .residual = NAN};
    return STRATA_OK;
}

/* The solver sees only the NaN that a failed operator leaves; this tells the cause. */
static strata_status blame_operator(const strata_linear *self, strata_status status)
{
    if (self->failure == STRATA_OK)
        return status;
    return FAIL(self->failure, "the operator failed with status %d", (int)self->failure);
}

static strata_status describe_tree(strata_linear *self)
{
    pool_release(self->text_memory);
    self->tree = "";
    return node_to_yaml(self->text_memory, solver_tree(self->root), true, &self->tree);
}

static strata_status set_up(strata_linear *self, const char *text)
{
    node *tree;
    TRY(node_parse(&self->memory, "solver", text ? text : "{}", &tree));
    TRY(solver_resolve(&self->memory, tree));
    TRY(solver_create(&self->memory, tree, self->system, &self->root));
    TRY(pool_create(&self->memory, &self->text_memory));
    return describe_tree(self);
}

/* Given how making the level went, completes the solver or destroys it. */
static strata_status finish(strata_status status, const char *tree, strata_linear **created)
{
    status = blame_operator(*created, status == STRATA_OK ? set_up(*created, tree) : status);
    if (status != STRATA_OK) {
        strata_linear_destroy(*created);
        *created = NULL;
    }
    return status;
}

static strata_status check_rows(int64_t size, const int64_t *row_start, const int32_t *column,
                                const double *value)
{
    if (!row_start || !column || !value)
        return REFUSE(NOWHERE, "`%s` is NULL",
                      !row_start ? "row_start"
                      : !column  ? "column"
                                 : "value");
    if (size > COLUMN_MAX)
        return REFUSE(NOWHERE, "a matrix can have %d rows, not %lld", COLUMN_MAX, (long long)size);
    if (row_start[0] != 0)
        return REFUSE(NOWHERE, "row_start[0] must be 0, not %lld", (long long)row_start[0]);
    for (long long i = 0; i < size; i++)
        if (row_start[i + 1] < row_start[i])
            return REFUSE(NOWHERE, "row_start[%lld] is less than row_start[%lld]", i + 1, i);
    for (long long k = 0; k < row_start[size]; k++) {
        if (column[k] < 0 || column[k] >= size)
            return REFUSE(NOWHERE, "column[%lld] is %d, but the columns are 0 to %lld", k,
                          column[k], (long long)size - 1);
        if (!isfinite(value[k]))
            return REFUSE(NOWHERE, "value[%lld] is not finite", k);
    }
    return STRATA_OK;
}

static strata_status take_matrix(strata_linear *self, int64_t size, const int64_t *row_start,
                                 const int32_t *column, const double *value)
{
    sparse *matrix;
    TRY(check_rows(size, row_start, column, value));
    TRY(sparse_from_rows(&self->memory, size, size, row_start, column, value, &matrix));
    return user_system_from_matrix(&self->memory, matrix, &self->system);
}

strata_status strata_linear_create(int64_t size, const int64_t *row_start, const int32_t *column,
                                   const double *value, const char *tree, strata_linear **created)
{
    TRY(start(__func__, size, created));
    return finish(take_matrix(*created, size, row_start, column, value), tree, created);
}

static strata_status take_operator(strata_linear *self, int64_t size, strata_linear_operator *apply,
                                   void *user, const double *diagonal)
{
    if (!apply)
        return REFUSE(NOWHERE, "`apply` is NULL");
    double *copy = NULL;
    if (diagonal)
        ALLOCATE(&self->memory, copy, size);
    for (long long i = 0; diagonal && i < size; i++) {
        if (!isfinite(diagonal[i]))
            return REFUSE(NOWHERE, "diagonal[%lld] is not finite", i);
        copy[i] = diagonal[i];
    }
    return user_system_from_operator(&self->memory, size, apply, user, copy, &self->failure,
                                     &self->system);
}

strata_status strata_linear_create_operator(int64_t size, strata_linear_operator *apply, void *user,
                                            const double *diagonal, const char *tree,
                                            strata_linear **created)
{
    TRY(start(__func__, size, created));
    return finish(take_operator(*created, size, apply, user, diagonal), tree, created);
}

static strata_status solve(strata_linear *self, const double *rhs, double *x)
{
    const count_t size = self->system->size;
    if (!rhs || !x)
        return REFUSE(NOWHERE, "`%s` is NULL", rhs ? "x" : "rhs");
    if ((uintptr_t)rhs < (uintptr_t)(x + size) && (uintptr_t)x < (uintptr_t)(rhs + size))
        return REFUSE(NOWHERE, "`rhs` and `x` overlap");
    if (!isfinite(vector_norm(size, x)))
        return REFUSE(NOWHERE,
                      "the start `x` is not finite\n  zero it if you have no better guess");
    TRY(user_system_check_rhs(self->system, rhs));

    solver_report report = {false};
    const strata_status status = solver_solve(self->root, rhs, x, NULL, &report);
    if (report.residuals) {
        self->iterations = report.iterations;
        self->residual = report.residuals[report.iterations];
    }
    TRY(describe_tree(self)); /* a tree of Strata's choice may have changed */
    return blame_operator(self, status);
}

strata_status strata_linear_solve(strata_linear *linear, const double *rhs, double *x)
{
    if (!linear)
        return REFUSE(NOWHERE, "%s: the solver is NULL", __func__);
    linear->failure = STRATA_OK;
    linear->iterations = 0;
    linear->residual = NAN;
    const int threads = parallel_threads();
    parallel_set_threads(MIN(threads, linear->threads));
    const strata_status status = solve(linear, rhs, x);
    parallel_set_threads(threads);
    return status;
}

int strata_linear_iterations(const strata_linear *linear)
{
    return linear ? linear->iterations : 0;
}

double strata_linear_residual(const strata_linear *linear)
{
    return linear ? linear->residual : NAN;
}

const char *strata_linear_tree(const strata_linear *linear)
{
    return linear ? linear->tree : "";
}

void strata_linear_destroy(strata_linear *linear)
{
    if (linear) {
        pool memory = linear->memory;
        pool_release(&memory);
    }
}
