/* The public interface for a user's own matrix or operator. */
#include <strata/linear.h>

#include "tests/support/check.h"

#include <math.h>
#include <string.h>

enum { SIZE = 300 };

/* A difference quotient with the columns falling, and the diagonal in two terms. */
typedef struct line {
    int64_t row_start[SIZE + 1];
    int32_t column[4 * SIZE];
    double value[4 * SIZE], diagonal[SIZE];
    int calls_left; /* before the operator fails; negative for never */
} line;

static line *make_line(pool *memory, double wind, double anchor)
{
    line *made = test_allocate(memory, 1, sizeof *made);
    made->calls_left = -1;
    for (int32_t i = 0, k = 0; i < SIZE; made->row_start[++i] = k)
        for (int32_t j = i + 1; j >= i - 1; j -= 2) {
            const bool is_inside = j >= 0 && j < SIZE;
            const double weight = !is_inside ? anchor : j < i ? 1 + wind : 1;
            made->diagonal[i] += weight;
            for (int side = 0; side <= is_inside; side++, k++) {
                made->column[k] = side ? j : i;
                made->value[k] = side ? -weight : weight;
            }
        }
    return made;
}

static strata_status apply_line(const double *x, double *y, void *user)
{
    line *of = user;
    if (of->calls_left-- == 0)
        return STRATA_SYSTEM_ERROR;
    for (int i = 0; i < SIZE; i++) {
        y[i] = 0;
        for (int64_t k = of->row_start[i]; k < of->row_start[i + 1]; k++)
            y[i] += of->value[k] * x[of->column[k]];
    }
    return STRATA_OK;
}

static strata_status create(line *of, bool as_operator, const char *tree, strata_linear **created)
{
    return as_operator
               ? strata_linear_create_operator(SIZE, apply_line, of, of->diagonal, tree, created)
               : strata_linear_create(SIZE, of->row_start, of->column, of->value, tree, created);
}

/* Solves for waves of mean zero. */
static void check_solves(line *of, bool as_operator, const char *tree)
{
    strata_linear *linear;
    assert_ok(create(of, as_operator, tree, &linear));
    assert_that(isnan(strata_linear_residual(linear)));
    for (int waves = 1; waves <= 2; waves++) {
        double exact[SIZE], rhs[SIZE], x[SIZE] = {0};
        for (int i = 0; i < SIZE; i++)
            exact[i] = sin(2 * M_PI * waves * i / SIZE);
        assert_ok(apply_line(exact, rhs, of));
        assert_ok(strata_linear_solve(linear, rhs, x));
        assert_that(strata_linear_iterations(linear) > 0);
        assert_at_most(strata_linear_residual(linear), 1e-8);
        for (int i = 0; i < SIZE; i++)
            assert_near(x[i], exact[i], 1e-6);
        assert_ok(strata_linear_solve(linear, rhs, x));
        assert_int_equal(strata_linear_iterations(linear), 0);
    }
    strata_linear *again;
    assert_ok(create(of, as_operator, strata_linear_tree(linear), &again));
    strata_linear_destroy(again);
    strata_linear_destroy(linear);
}

static void matrices_and_operators_are_solved_repeatedly(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (int anchor = 0; anchor <= 1; anchor++) {
        line *symmetric = make_line(memory, 0, anchor), *windy = make_line(memory, 0.01, anchor);
        check_solves(symmetric, false, NULL);
        check_solves(symmetric, false, "{method: cg, preconditioner: amg, tolerance: 1e-11}");
        check_solves(symmetric, true, NULL);
        check_solves(symmetric, true, "{method: cg, preconditioner: chebyshev, tolerance: 1e-11}");
        check_solves(windy, false, "direct");
        check_solves(windy, true,
                     "{method: gmres, restart: 300, preconditioner: jacobi, tolerance: 1e-11}");
    }
}

static void what_cannot_work_is_refused(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    strata_linear *linear;
    line *floating = make_line(memory, 0, 0);
    for (int as_operator = 0; as_operator <= 1; as_operator++) {
        assert_refused(create(make_line(memory, 1e-6, 1), as_operator, "cg", &linear),
                       "nonsymmetric");
        assert_refused(create(floating, as_operator, "cgg", &linear), "solver:1:", "cgg");
        assert_null(linear);
        assert_ok(create(floating, as_operator, "cg", &linear));
        assert_refused(strata_linear_solve(linear, floating->diagonal, (double[SIZE]){0}),
                       "no solution");
        strata_linear_destroy(linear);
    }
    assert_refused(create(floating, true, "amg", &linear), "entries");
    assert_refused(
        strata_linear_create_operator(SIZE, apply_line, floating, NULL, "jacobi", &linear),
        "diagonal");
}

static void misuse_gets_a_message(void **state)
{
    (void)state;
    strata_linear *linear;
    const int64_t start[] = {0, 1, 2};
    const int32_t column[] = {0, 1};
    double value[] = {2, 4}, x[] = {0, 0};
    assert_refused(strata_linear_create(2, start, column, value, NULL, NULL), "created");
    assert_refused(strata_linear_create(0, start, column, value, NULL, &linear), "positive");
    assert_refused(strata_linear_create(2, start, NULL, value, NULL, &linear), "`column` is NULL");
    assert_refused(strata_linear_create(1, start + 1, column, value, NULL, &linear),
                   "row_start[0]");
    assert_refused(strata_linear_create(2, (int64_t[]){0, 2, 1}, column, value, NULL, &linear),
                   "row_start[2]");
    assert_refused(strata_linear_create(2, start, (int32_t[]){1, 2}, value, NULL, &linear),
                   "column[1]");
    assert_refused(strata_linear_create(2, start, column, (double[]){1, NAN}, NULL, &linear),
                   "value[1]");
    assert_refused(strata_linear_create_operator(2, NULL, NULL, NULL, NULL, &linear), "apply");

    assert_ok(strata_linear_create(2, start, column, value, NULL, &linear));
    assert_refused(strata_linear_solve(NULL, value, x), "NULL");
    assert_refused(strata_linear_solve(linear, NULL, x), "`rhs` is NULL");
    assert_refused(strata_linear_solve(linear, x, x), "overlap");
    assert_refused(strata_linear_solve(linear, (double[]){1, INFINITY}, x), "right-hand side");
    assert_refused(strata_linear_solve(linear, value, (double[]){NAN, 0}), "start");
    strata_linear_destroy(linear);
    strata_linear_destroy(NULL);
}

static void failures_of_a_solve_are_reported_and_survived(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    line *of = make_line(memory, 0, 1);
    strata_linear *linear;
    double x[SIZE] = {0};
    assert_ok(create(of, false, "{method: cg, max_iterations: 3}", &linear));
    assert_fails(strata_linear_solve(linear, of->diagonal, x), STRATA_NOT_CONVERGED,
                 "after 3 iterations");
    assert_int_equal(strata_linear_iterations(linear), 3);
    strata_linear_destroy(linear);

    of->calls_left = 1;
    assert_fails(create(of, true, "cg", &linear), STRATA_SYSTEM_ERROR, "operator failed");
    assert_ok(create(of, true, NULL, &linear));
    of->calls_left = 5;
    assert_fails(strata_linear_solve(linear, of->diagonal, x), STRATA_SYSTEM_ERROR,
                 "operator failed");
    memset(x, 0, sizeof x);
    assert_ok(strata_linear_solve(linear, of->diagonal, x));
    strata_linear_destroy(linear);
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *trees[] = {"direct", "{method: amg, coarsening: aggressive}",
                           "{method: amg, coarsening: pairwise}",
                           "{method: amg, coarsening: smoothed-aggregation}"};
    for (int k = 0; k < LENGTH(trees); k++) {
        line *of = make_line(memory, 0.1 * (k % 2), 0);
        strata_linear *linear = NULL;
        for (count_t allowed = 0; !linear; allowed++) {
            pool_fail_after(allowed);
            const strata_status status = create(of, false, trees[k], &linear);
            pool_fail_after(-1);
            if (!linear)
                assert_fails(status, STRATA_SYSTEM_ERROR, "out of memory");
        }
        strata_linear_destroy(linear);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matrices_and_operators_are_solved_repeatedly),
        cmocka_unit_test(what_cannot_work_is_refused),
        cmocka_unit_test(misuse_gets_a_message),
        cmocka_unit_test(failures_of_a_solve_are_reported_and_survived),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
