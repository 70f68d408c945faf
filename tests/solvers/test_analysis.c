#include "solvers/analysis/analysis.h"
#include "solvers/analysis/fourier.h"

#include "core/algebra/vector.h"
#include "solvers/relaxation/spectrum.h"
#include "tests/support/check.h"
#include "tests/support/model.h"

#include <math.h>

static node *tree_of(pool *memory, const char *yaml)
{
    node *tree;
    assert_ok(node_parse(memory, "tree", yaml, &tree));
    assert_ok(solver_resolve(memory, tree));
    return tree;
}

static analysis analyze(pool *memory, model_problem problem, const char *yaml)
{
    analysis found;
    assert_ok(analysis_run(memory, tree_of(memory, yaml), model_levels(memory, problem),
                           TWO_GRID_AUTO, &found));
    return found;
}

/* The factor by which the last of many cycles cuts a random error, in the energy norm. */
static double measure_factor(pool *memory, model_problem problem, const char *yaml)
{
    level *system = model_levels(memory, problem);
    solver *cycle;
    double *error = test_allocate(memory, system->size, sizeof *error), factor = 1;
    double *zero = test_allocate(memory, system->size, sizeof *zero);
    double *image = test_allocate(memory, system->size, sizeof *image);
    assert_ok(solver_create(memory, tree_of(memory, yaml), system, &cycle));
    assert_ok(spectrum_random_start(system, error));
    for (int step = 0; step < 100; step++) {
        vector_scale(system->size, 1 / factor, error);
        assert_ok(cycle->method->apply(cycle, zero, error, FROM_GIVEN));
        level_apply(system, error, image);
        factor = sqrt(vector_dot(system->size, error, image));
    }
    return factor;
}

static double two_grid_factor(fourier_method plan)
{
    double factor;
    assert_ok(fourier_two_grid_factor(&plan, &factor));
    return factor;
}

static void smoothing_factors_have_their_closed_forms(void **unused)
{
    (void)unused;
    const struct {
        fourier_method plan;
        double factor;
    } known[] = {{{1, 1, FOURIER_JACOBI, 0.5}, 0.5},
                 {{2, 1, FOURIER_JACOBI, 1}, 1},
                 {{2, 0.1, FOURIER_JACOBI, 0.8}, 1 - 0.08 / 1.1},
                 {{1, 1, FOURIER_GAUSS_SEIDEL, 1}, 1 / sqrt(5)},
                 {{2, 1, FOURIER_GAUSS_SEIDEL, 1}, 0.5},
                 {{2, 1, FOURIER_SYMMETRIC_GAUSS_SEIDEL, 1}, 0.25},
                 {{1, 1, FOURIER_RED_BLACK, 1}, 0.125},
                 {{2, 1, FOURIER_RED_BLACK, 1}, 0.25},
                 {{3, 1, FOURIER_RED_BLACK, 1}, 4.0 / 9},
                 {{2, 0.01, FOURIER_RED_BLACK, 1}, 1 / (1.01 * 1.01)},
                 {{1, 1, FOURIER_LINE, 1}, 0},
                 {{2, 0.01, FOURIER_LINE, 1}, 1 / sqrt(5)},
                 {{2, 100, FOURIER_LINE, 1}, 1 / sqrt(5)}};
    for (int i = 0; i < LENGTH(known); i++)
        assert_near(fourier_smoothing_factor(&known[i].plan), known[i].factor, 1e-6);
    for (int d = 1; d <= 3; d++)
        assert_near(fourier_best_damping((fourier_method){d, 1, FOURIER_JACOBI}),
                    2.0 * d / (2 * d + 1), 1e-5);
}

static void two_grid_factors_have_their_closed_forms(void **unused)
{
    (void)unused;
    assert_near(two_grid_factor((fourier_method){1, 1, FOURIER_JACOBI, 2.0 / 3, 1, 1}), 1.0 / 9,
                1e-6);
    assert_near(two_grid_factor((fourier_method){1, 1, FOURIER_RED_BLACK, 1, 1, 0}), 0, 1e-6);
    assert_near(two_grid_factor((fourier_method){2, 1, FOURIER_RED_BLACK, 1, 1, 1}), 2.0 / 27,
                1e-6);
    assert_near(two_grid_factor((fourier_method){2, 1, FOURIER_JACOBI, 0.8, 0, 0}), 1, 1e-6);
}

/* The boundary keeps the measured factor a little below that of the endless grid, as long as the
 * grid has room for the waves that are smooth along the strong axis: E (pi / n)^2 is small. */
static void predicted_two_grid_factors_are_measured(void **unused)
{
    (void)unused;
    const struct {
        fourier_method plan;
        const char *tree;
    } methods[] = {
        {{2, 1, FOURIER_JACOBI, 0.8, 2, 2, true},
         "{method: multigrid, levels: 2, pre: 2, post: 2, smoother: {method: jacobi, damping: "
         ".8}}"},
        {{2, 4, FOURIER_JACOBI, 0.7, 1, 1, true},
         "{method: multigrid, levels: 2, smoother: {method: jacobi, damping: 0.7}}"},
        {{2, 1, FOURIER_GAUSS_SEIDEL, 1, 1, 1, true},
         "{method: multigrid, levels: 2, smoother: gauss-seidel}"},
        {{2, 4, FOURIER_LINE, 1, 1, 1, true}, "{method: multigrid, levels: 2, smoother: line}"},
        {{3, 1, FOURIER_JACOBI, 0.7, 1, 1, true},
         "{method: multigrid, levels: 2, smoother: {method: jacobi, damping: 0.7}}"}};
    for (int i = 0; i < LENGTH(methods); i++) {
        SCRATCH_POOL(memory);
        const fourier_method *plan = &methods[i].plan;
        const model_problem problem = {plan->dimension, plan->dimension == 2 ? 32 : 8, 1,
                                       plan->anisotropy - 1};
        const double predicted = two_grid_factor(*plan);
        assert_near(measure_factor(memory, problem, methods[i].tree), predicted, 0.03 * predicted);
    }
}

/* With the stencil [-1 2 -1] on n cells, inv(D) A has the eigenvalues 1 - cos(k pi / n), and
 * Gauss-Seidel's factor is the square of Jacobi's. */
static void eigenvalues_are_those_of_the_model_problem(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const model_problem square = {2, 4, 3};
    const double c = cos(M_PI / 32);
    const spectrum_ends jacobi = analyze(memory, square, "{method: jacobi, damping: 0.5}").ends;
    assert_true(jacobi.is_real);
    assert_near(jacobi.least, (1 - c) / 2, 1e-8);
    assert_near(jacobi.most, (1 + c) / 2, 1e-6);
    assert_near(analyze(memory, square, "cg").ends.condition, (1 + c) / (1 - c), 1e-3);
    const spectrum_ends sweep = analyze(memory, square, "gauss-seidel").ends;
    assert_false(sweep.is_real);
    assert_near(sweep.contraction, c * c, 1e-5);
    assert_near(analyze(memory, square, "direct").ends.contraction, 0, 1e-10);

    const model_problem floating = {1, 16, 1, .is_floating = true};
    assert_near(analyze(memory, floating, "{method: jacobi, damping: 1}").ends.least, 1 - c, 1e-8);
}

static void an_indefinite_operator_has_eigenvalues_of_both_signs(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    double values[31], nearest = INFINITY;
    for (int k = 0; k < 31; k++) {
        values[k] = 32 * (2 - 2 * cos((k + 1) * M_PI / 32)) - 100.0 / 32;
        nearest = fmin(nearest, fabs(values[k]));
    }
    const spectrum_ends ends =
        analyze(memory, (model_problem){1, 32, .reaction = -100}, "minres").ends;
    assert_true(ends.is_real);
    assert_near(ends.least / ends.most, values[0] / values[30], 1e-6);
    assert_near(ends.condition * nearest / values[30], 1, 1e-4);
}

static void check_identity(model_problem problem)
{
    const char *const trees[] = {
        "multigrid", "{method: multigrid, smoother: gauss-seidel}",
        "{method: multigrid, pre: 2, post: 2, smoother: gauss-seidel}",
        "{method: cg, preconditioner: {method: multigrid, smoother: ilu}}"};
    for (int t = 0; t < LENGTH(trees); t++) {
        SCRATCH_POOL(memory);
        const analysis found = analyze(memory, problem, trees[t]);
        assert_near(1 - 1 / found.k, found.norm, 1e-5);
        assert_at_most(found.optimal, found.norm + 1e-5);
        assert_at_most(found.norm, found.ends.contraction + 1e-5);
    }
}

static void the_two_grid_identity_holds(void **unused)
{
    (void)unused;
    check_identity((model_problem){1, 8, 2});
    check_identity((model_problem){2, 3, 2, .stretch = 3});
    check_identity((model_problem){2, 2, 2, .is_floating = true});
    check_identity((model_problem){3, 3, 1});
}

/* Jacobi's eigenvectors are the sines, so the best 7 of 15 leave the eighth: (1 - 2/3)^2. */
static void the_optimal_space_leaves_the_next_eigenvector(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const analysis found =
        analyze(memory, (model_problem){1, 8, 1},
                "{method: multigrid, smoother: {method: jacobi, damping: 0.6666666666666666}}");
    assert_near(found.optimal, 1.0 / 9, 1e-12);
}

static void a_smoother_that_diverges_has_no_constant(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const char *tree = "{method: multigrid, smoother: {method: jacobi, damping: 1.3}}";
    const analysis found = analyze(memory, (model_problem){2, 4, 1}, tree);
    assert_true(isnan(found.k) && isnan(found.optimal) && found.ends.least < 0);
    assert_near(found.norm, measure_factor(memory, (model_problem){2, 4, 1}, tree), 1e-4);
}

static void what_has_no_answer_is_refused(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    level *small = model_levels(memory, (model_problem){2, 2, 3});
    level *large = model_levels(memory, (model_problem){2, 9, 3});
    const node *plain = tree_of(memory, "multigrid");
    analysis found;
    assert_refused(analysis_run(memory, tree_of(memory, "{method: multigrid, cycle: k}"), small,
                                TWO_GRID_AUTO, &found),
                   "not a linear map");
    assert_refused(analysis_run(memory, tree_of(memory, "{method: multigrid, full: true}"), small,
                                TWO_GRID_AUTO, &found),
                   "full multigrid");
    assert_refused(analysis_run(memory, tree_of(memory, "bpx"), small, TWO_GRID_DENSE, &found),
                   "not multigrid");
    assert_refused(analysis_run(memory, plain, large, TWO_GRID_DENSE, &found), "4000", "5041");
    assert_ok(analysis_run(memory, plain, large, TWO_GRID_AUTO, &found));
    assert_true(found.norm > 0 && isnan(found.k));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smoothing_factors_have_their_closed_forms),
        cmocka_unit_test(two_grid_factors_have_their_closed_forms),
        cmocka_unit_test(predicted_two_grid_factors_are_measured),
        cmocka_unit_test(eigenvalues_are_those_of_the_model_problem),
        cmocka_unit_test(an_indefinite_operator_has_eigenvalues_of_both_signs),
        cmocka_unit_test(the_two_grid_identity_holds),
        cmocka_unit_test(the_optimal_space_leaves_the_next_eigenvector),
        cmocka_unit_test(a_smoother_that_diverges_has_no_constant),
        cmocka_unit_test(what_has_no_answer_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
