/* Iteration counts and condition numbers under refinement, and the error of full multigrid. */
#include "core/base/text.h"
#include "tests/support/check.h"
#include "tests/support/problems.h"
#include "tests/support/trees.h"

#include <math.h>

static const char *const two_a_side[] = {NULL, "2", "2, 2", "2, 2, 2"};

typedef struct figures {
    int iterations;
    double condition;
} figures;

/* A random load has a part in every eigenvector, so the Lanczos estimate finds both ends. */
static figures solve_box(int dimension, int degree, int refine, const char *preconditioner)
{
    SCRATCH_POOL(memory);
    level *system = test_discretize(memory,
                                    "{problem: poisson, mesh: {box: {cells: [%s]}, refine: %d}, "
                                    "degree: %d, boundary: {all: {u: 0}}}",
                                    two_a_side[dimension], refine, degree)
                        ->finest->system;
    const tree_run run = tree_solve(memory, system, tree_random_rhs(memory, system),
                                    "{method: cg, preconditioner: %s}", preconditioner);
    assert_ok(run.status);
    return (figures){run.report.iterations, run.report.condition};
}

static void multigrid_counts_stay_flat(void **unused)
{
    (void)unused;
    static const int finest[] = {0, 12, 7, 5};
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int degree = 1; degree <= 2; degree++) {
            const int fine = finest[dimension] + 1 - degree;
            const int count = solve_box(dimension, degree, fine, "multigrid").iterations;
            assert_at_most(count, 8);
            assert_at_most(count,
                           solve_box(dimension, degree, fine - 2, "multigrid").iterations + 1);
        }
}

/* The values are those of an independent implementation. */
static void hb_and_bpx_have_the_known_condition_numbers(void **unused)
{
    (void)unused;
    static const double hb[] = {19.53, 31.85, 47.14, 65.38}, bpx[] = {7.06, 8.27, 9.22, 9.98};
    for (int i = 0; i < LENGTH(hb); i++) {
        assert_near(solve_box(2, 1, 3 + i, "hb").condition, hb[i], 0.02 * hb[i]);
        assert_near(solve_box(2, 1, 3 + i, "bpx").condition, bpx[i], 0.03 * bpx[i]);
    }
    assert_near(solve_box(3, 1, 3, "hb").condition, 129.465, 0.02 * 129.465);
    assert_near(solve_box(3, 1, 3, "bpx").condition, 11.886, 0.03 * 11.886);
}

static void bpx_counts_level_off(void **unused)
{
    (void)unused;
    for (int degree = 1; degree <= 2; degree++) {
        assert_at_most(solve_box(1, degree, 14, "bpx").iterations,
                       solve_box(1, degree, 11, "bpx").iterations + 3);
        assert_at_most(solve_box(2, degree, 8 - degree, "bpx").iterations,
                       solve_box(2, degree, 7 - degree, "bpx").iterations + 2);
    }
}

/* In 1D the basis is orthogonal in the energy. The condition number grows as the square of the
 * number of levels in 2D, and at least doubles with each level in 3D. */
static void hb_grows_as_theory_says(void **unused)
{
    (void)unused;
    assert_int_equal(solve_box(1, 1, 8, "hb").iterations, 1);
    const figures coarse = solve_box(2, 1, 3, "hb"), fine = solve_box(2, 1, 7, "hb");
    assert_near(log2(fine.condition / coarse.condition), 2, 0.25);
    assert_near((double)fine.iterations / coarse.iterations, 2.3, 0.4);
    assert_near(solve_box(3, 1, 4, "hb").condition / solve_box(3, 1, 3, "hb").condition, 2.5, 0.5);
}

static void two_level_schwarz_counts_stay_flat(void **unused)
{
    (void)unused;
    for (int degree = 1; degree <= 2; degree++) {
        const int few =
            solve_box(2, degree, 5 - degree, "{method: schwarz, subdomains: 16}").iterations;
        const int many =
            solve_box(2, degree, 7 - degree, "{method: schwarz, subdomains: 256}").iterations;
        const int alone =
            solve_box(2, degree, 7 - degree, "{method: schwarz, subdomains: 256, coarse: none}")
                .iterations;
        assert_at_most(many, few + 4);
        assert_at_most(2 * many, alone);
    }
}

static double error_with(int dimension, int degree, int refine, const char *solver_keys)
{
    SCRATCH_POOL(memory);
    const simulation *run =
        test_run(memory,
                 "{problem: poisson, define: {w: exp(2*x)*cos(y - z)}, mesh: {box: {cells: [%s]}, "
                 "refine: %d}, "
                 "degree: %d, coefficients: {source: %d*w}, boundary: {all: {u: w}}, "
                 "measure: {error: {integral: (u - w)^2}}, solver: {%s}}",
                 two_a_side[dimension], refine, degree, dimension - 5, solver_keys);
    return sqrt(test_measure(run, "error"));
}

static void full_multigrid_reaches_the_discretization_error(void **unused)
{
    (void)unused;
    static const int finest[] = {0, 8, 6, 4};
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int degree = 1; degree <= 2; degree++) {
            const int refine = finest[dimension] + 1 - degree;
            const double converged = error_with(dimension, degree, refine, "tolerance: 1e-13");
            assert_at_most(converged, 2e-3);
            assert_at_most(error_with(dimension, degree, refine, "tolerance: discretization"),
                           1.2 * converged);
        }
}

static void a_full_cycle_carries_the_boundary_values_inward(void **unused)
{
    (void)unused;
    const double converged = error_with(2, 1, 6, "tolerance: 1e-13");
    assert_at_most(error_with(2, 1, 6, "method: multigrid, full: true, iterations: 1"),
                   1.5 * converged);
    assert_at_most(100 * converged, error_with(2, 1, 6, "method: multigrid, iterations: 1"));
}

static const solver_report *run_example(pool *memory, const char *name, const char *assignment)
{
    const char *path;
    node *root;
    simulation *run = test_allocate(memory, 1, sizeof *run);
    assert_ok(text_create(memory, &path, SOURCE_DIR "/apps/poisson/cases/solvers/%s.yaml", name));
    assert_ok(simulation_read_case(memory, path, 1, &assignment, &root));
    assert_ok(simulation_prepare(memory, root, run));
    assert_ok(simulation_run(run, NULL));
    return &run->outcome;
}

static void the_examples_show_what_they_say(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    assert_near(pow(run_example(memory, "one_dimension", "mesh.refine=9")->residuals[8], 0.125),
                0.2572, 1e-3);
    assert_near(pow(run_example(memory, "smoothing_steps", "mesh.refine=3")->residuals[8], 0.125),
                0.5943, 1e-3);
    assert_near(run_example(memory, "additive", "mesh.refine=5")->condition, 9.216, 0.1);
    assert_at_most(run_example(memory, "schwarz", "mesh.refine=6")->iterations, 24);
    assert_at_most(run_example(memory, "anisotropy", "mesh.refine=6")->iterations, 6);
    assert_at_most(run_example(memory, "anisotropy", "degree=2")->iterations, 15);
    assert_at_most(run_example(memory, "thin_layers", "mesh.refine=6")->iterations, 7);
    assert_int_equal(run_example(memory, "full_multigrid", "mesh.refine=3")->iterations, 1);
    assert_at_most(run_example(memory, "algebraic", "mesh.box.cells=[64, 64]")->iterations, 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(multigrid_counts_stay_flat),
        cmocka_unit_test(hb_and_bpx_have_the_known_condition_numbers),
        cmocka_unit_test(bpx_counts_level_off),
        cmocka_unit_test(hb_grows_as_theory_says),
        cmocka_unit_test(two_level_schwarz_counts_stay_flat),
        cmocka_unit_test(full_multigrid_reaches_the_discretization_error),
        cmocka_unit_test(a_full_cycle_carries_the_boundary_values_inward),
        cmocka_unit_test(the_examples_show_what_they_say),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
