/* Each method does what its formula says, on assembled model problems. */
#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/method.h"
#include "solvers/relaxation/lines.h"
#include "solvers/relaxation/spectrum.h"
#include "tests/support/check.h"
#include "tests/support/model.h"
#include "tests/support/trees.h"

#include <math.h>

static const model_problem square = {.dimension = 2, .cells = 2, .refinements = 3};

static const char *const linear_methods[] = {
    "richardson",
    "jacobi",
    "{method: jacobi, scaling: l1, degree: 2}",
    "{method: gauss-seidel, damping: 1.3}",
    "symmetric-gauss-seidel",
    "multicolor-gauss-seidel",
    "chebyshev",
    "{method: chebyshev, degree: 3}",
    "line",
    "ilu",
    "multigrid",
    "{method: multigrid, pre: 2, post: 0, smoother: gauss-seidel}",
    "{method: multigrid, cycle: w, smoother: line}",
    "{method: multigrid, cycle: f, pre: 0}",
    "{method: multigrid, cycle: amli, smoother: jacobi}",
    "{method: multigrid, levels: 2, coarse: {method: gauss-seidel, iterations: 2}}",
    "bpx",
    "{method: bpx, damping: 0.3}",
    "schwarz",
    "{method: schwarz, local: gauss-seidel, damping: 0.5}",
    "{method: schwarz, kind: multiplicative}"};

static solver *nest(pool *memory, level *system, const char *inner)
{
    const char *yaml;
    solver *root;
    assert_ok(text_create(memory, &yaml, "{method: gmres, preconditioner: %s}", inner));
    assert_ok(tree_create(memory, system, yaml, &root));
    return root->preconditioner;
}

/* B r, into a vector of NaN, which must not be read. */
static double *image(pool *memory, solver *inner, const double *r, bool adjoint)
{
    double *z = test_allocate(memory, inner->system->size, sizeof *z);
    vector_fill(inner->system->size, NAN, z);
    assert_ok(solver_apply(inner, r, z, (pass){true, adjoint}));
    return z;
}

static void the_adjoint_is_the_transpose(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, square);
    const count_t size = system->size;
    const double *u = tree_random_vector(memory, system, 1);
    const double *v = tree_random_vector(memory, system, 2);
    for (int i = 0; i < LENGTH(linear_methods); i++) {
        solver *inner = nest(memory, system, linear_methods[i]);
        const double *forward = image(memory, inner, u, false);
        assert_true(inner->is_linear);
        assert_near(vector_dot(size, v, forward),
                    vector_dot(size, u, image(memory, inner, v, true)), 1e-11);
        const double asymmetry = relative_distance(size, image(memory, inner, u, true), forward);
        assert_int_equal(inner->is_symmetric, asymmetry < 1e-13);
    }
}

static void a_step_from_a_start_corrects_by_its_residual(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, square);
    const double *rhs = tree_random_rhs(memory, system);
    double *r = test_allocate(memory, system->size, sizeof *r);
    for (int i = 0; i < 2 * LENGTH(linear_methods); i++) {
        solver *inner = nest(memory, system, linear_methods[i / 2]);
        double *x = tree_random_vector(memory, system, 2);
        level_residual(system, rhs, x, r);
        double *expected = image(memory, inner, r, i % 2);
        vector_update(system->size, 1, x, 1, expected);
        assert_ok(solver_apply(inner, rhs, x, (pass){.adjoint = i % 2}));
        assert_at_most(relative_distance(system->size, x, expected), 1e-13);
    }
}

/* The l1-scaled operator of a floating rod has the eigenvectors cos(k pi x), with the eigenvalues
 * sin^2(angle / 2) for the angle k pi h. */
static void chebyshev_is_of_the_fourth_kind(void **state)
{
    (void)state;
    enum { CELLS = 16 };
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){1, CELLS, .is_floating = true});
    const double zero[CELLS + 1] = {0};
    for (int degree = 1; degree <= 5; degree++) {
        const char *yaml;
        assert_ok(
            text_create(memory, &yaml, "{method: chebyshev, scaling: l1, degree: %d}", degree));
        solver *inner = nest(memory, system, yaml);
        for (int k = 1; k <= CELLS; k++) {
            const double angle = k * M_PI / CELLS;
            double x[CELLS + 1];
            for (int i = 0; i <= CELLS; i++)
                x[i] = cos(i * angle);
            assert_ok(solver_apply(inner, zero, x, FROM_GIVEN));
            assert_near(x[0], sin((degree + 0.5) * angle) / sin(angle / 2) / (2 * degree + 1),
                        1e-13);
        }
    }
}

static void the_spectral_bound_is_safe_and_close(void **state)
{
    (void)state;
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int cells = 2; cells <= 32; cells *= 2) {
            SCRATCH_POOL(memory);
            level *system = model_levels(memory, (model_problem){dimension, cells});
            double *work = test_allocate(memory, system->size, sizeof *work), bound;
            const double *scale, largest = 1 + cos(M_PI / cells);
            assert_ok(level_inverse_diagonal(system, &scale));
            assert_ok(spectrum_bound(system, scale, work, &bound));
            assert_near(bound / largest, 1.06, 0.041);
            assert_ok(spectrum_bound(system, NULL, work, &bound));
            assert_near(bound / largest / (2 * dimension * pow(cells, 2 - dimension)), 1.06, 0.041);
        }
}

static void minimal_residual_methods_take_the_same_steps(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"gmres", "minres"}, {"gmres", "fgmres"}, {"gmres", "gcr"}, {"cg", "fcg"}};
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, square);
    const double *rhs = tree_random_rhs(memory, system);
    for (int i = 0; i < LENGTH(pairs); i++) {
        static const char format[] = "{method: %s, preconditioner: jacobi, iterations: 12}";
        const tree_run first = tree_solve(memory, system, rhs, format, pairs[i][0]);
        const tree_run second = tree_solve(memory, system, rhs, format, pairs[i][1]);
        assert_ok(second.status);
        for (int k = 0; k <= 12; k++)
            assert_near(second.report.residuals[k], first.report.residuals[k], 1e-12);
    }
}

static void minres_solves_an_indefinite_system(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){2, 16, .reaction = -200});
    assert_at_most(tree_iterations(system, "minres"), 120);
}

static void ilut_nears_the_inverse_as_it_drops_less(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){2, 2, 3, .convection = 20});
    assert_int_equal(tree_iterations(system, "{method: ilut, drop: 0, fill: 100}"), 1);
    const int kept = tree_iterations(system, "ilut");
    assert_that(kept > 1 && kept < tree_iterations(system, "{method: ilut, drop: 1}"));
    assert_that(kept < tree_iterations(system, "{method: ilut, fill: 0.5}"));
}

static void line_and_ilu_are_exact_on_a_rod(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){1, 50, .convection = 20});
    assert_int_equal(tree_iterations(system, "line"), 1);
    assert_int_equal(tree_iterations(system, "ilu"), 1);
    system = model_levels(memory, (model_problem){1, 50, .is_floating = true});
    assert_int_equal(tree_iterations(system, "line"), 1);
    assert_at_most(tree_iterations(system, "{method: cg, preconditioner: ilu}"), 12);
}

static void lines_follow_the_strong_direction_in_order(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){2, 8, .stretch = -0.99});
    const sparse *matrix;
    const double *inverse_diagonal;
    lines found;
    assert_ok(level_matrix(system, &matrix));
    assert_ok(level_inverse_diagonal(system, &inverse_diagonal));
    assert_ok(lines_find(memory, matrix, inverse_diagonal, &found));
    assert_int_equal(found.count, 7);
    for (int i = 0; i < 49; i++)
        assert_int_equal(found.unknown[i] % 9, 1 + i / 7);
}

static void optimal_sor_needs_the_square_root_of_the_steps(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, square);
    assert_in_range(tree_iterations(system, "gauss-seidel"), 300, 480);
    assert_in_range(tree_iterations(system, "multicolor-gauss-seidel"), 300, 480);
    assert_in_range(tree_iterations(system, "{method: gauss-seidel, damping: 1.674}"), 45, 65);
}

static void stronger_cycles_make_up_for_a_poor_coarse_solve(void **state)
{
    (void)state;
    static const char *const shapes[] = {"v", "f", "w", "amli", "k"};
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){2, 8, 3});
    const double *rhs = tree_random_rhs(memory, system);
    int counts[LENGTH(shapes)];
    for (int i = 0; i < LENGTH(shapes); i++) {
        const tree_run run = tree_solve(
            memory, system, rhs, "{method: multigrid, coarse: jacobi, cycle: %s}", shapes[i]);
        assert_ok(run.status);
        counts[i] = run.report.iterations;
    }
    assert_true(counts[0] > counts[1] && counts[1] > counts[2]);
    assert_true(counts[2] > counts[3] && counts[2] > counts[4]);
}

static void galerkin_levels_equal_nested_discretizations(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = model_levels(memory, (model_problem){3, 2, 2});
    const double *r = tree_random_rhs(memory, system);
    solver *plain = nest(memory, system, "multigrid");
    solver *galerkin = nest(memory, system, "{method: multigrid, galerkin: true}");
    assert_at_most(relative_distance(system->size, image(memory, galerkin, r, false),
                                     image(memory, plain, r, false)),
                   1e-12);
}

static void schwarz_needs_its_coarse_space_for_many_subdomains(void **state)
{
    (void)state;
    const char *without =
        "{method: cg, preconditioner: {method: schwarz, subdomains: 256, coarse: none}}";
    const char *with = "{method: cg, preconditioner: {method: schwarz, subdomains: 256}}";
    SCRATCH_POOL(memory);
    level *refined = model_levels(memory, (model_problem){2, 3, 5});
    level *unrefined = model_levels(memory, (model_problem){2, 96});
    assert_at_most(tree_iterations(refined, with), 0.5 * tree_iterations(refined, without));
    assert_at_most(tree_iterations(unrefined, with), 0.85 * tree_iterations(unrefined, without));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_adjoint_is_the_transpose),
        cmocka_unit_test(a_step_from_a_start_corrects_by_its_residual),
        cmocka_unit_test(chebyshev_is_of_the_fourth_kind),
        cmocka_unit_test(the_spectral_bound_is_safe_and_close),
        cmocka_unit_test(minimal_residual_methods_take_the_same_steps),
        cmocka_unit_test(minres_solves_an_indefinite_system),
        cmocka_unit_test(ilut_nears_the_inverse_as_it_drops_less),
        cmocka_unit_test(line_and_ilu_are_exact_on_a_rod),
        cmocka_unit_test(lines_follow_the_strong_direction_in_order),
        cmocka_unit_test(optimal_sor_needs_the_square_root_of_the_steps),
        cmocka_unit_test(stronger_cycles_make_up_for_a_poor_coarse_solve),
        cmocka_unit_test(galerkin_levels_equal_nested_discretizations),
        cmocka_unit_test(schwarz_needs_its_coarse_space_for_many_subdomains),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
