/* The single-precision cycle, and the automatic choice's second look at stiff rows. */
#include "core/base/parallel.h"
#include "core/base/simd.h"
#include "tests/support/check.h"
#include "tests/support/problems.h"

#define TORSION                                                                                    \
    "{problem: poisson, mesh: {box: {cells: %s, max: %s}, refine: %d}, degree: %d, coefficients: " \
    "{source: 1, diffusion: %s}, boundary: {all: {u: 0}}, measure: {total: {integral: u}}, "       \
    "solver: {method: cg, tolerance: 1e-11, preconditioner: %s}}"
#define MIXED "{method: mixed-multigrid, degree: 4}"
#define DOUBLE "{method: multigrid, smoother: {method: chebyshev, scaling: l1}}"

static void it_does_what_the_double_cycle_does_in_any_unit(void **unused)
{
    (void)unused;
    static const struct {
        const char *cells, *max, *diffusion;
        int refine, degree;
    } cases[] = {{"[3]", "[1]", "1", 9, 1},
                 {"[3, 2]", "[1e-9, 1e-9]", "1e-30", 5, 1},
                 {"[3, 2]", "[1, 1]", "1 + x*y", 4, 2},
                 {"[2, 2, 3]", "[5e3, 5e3, 5e3]", "1e40", 4, 1},
                 {"[2, 2, 2]", "[1, 1, 1]", "1 + z", 3, 1},
                 {"[2, 2, 2]", "[1, 1, 1]", "1", 2, 2},
                 {"[4, 4]", "[1, 1]", "'if(x < 0.5, 1, 1e9)'", 4, 1}};
    for (int i = 0; i < LENGTH(cases); i++) {
        SCRATCH_POOL(memory);
        const simulation *runs[2];
        for (int k = 0; k < 2; k++)
            runs[k] = test_run(memory, TORSION, cases[i].cells, cases[i].max, cases[i].refine,
                               cases[i].degree, cases[i].diffusion, k ? MIXED : DOUBLE);
        const double total = test_measure(runs[0], "total");
        assert_near(test_measure(runs[1], "total"), total, 1e-9 * total);
        assert_at_most(runs[1]->outcome.iterations, runs[0]->outcome.iterations + 1);
    }
}

static void threads_change_no_bit_and_instruction_sets_agree(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const int threads = parallel_threads();
    const simulation *first = NULL;
    for (int k = 0; k < 4; k++) {
        parallel_set_threads(k == 0 ? 1 : 3);
        simd_limit(k < 2 ? SIMD_AVX512 : k == 2 ? SIMD_AVX2 : SIMD_PORTABLE);
        const simulation *run =
            test_run(memory, TORSION, "[3, 3, 5]", "[1, 1, 2]", 3, 1, "1", MIXED);
        first = first ? first : run;
        for (count_t i = 0; i < run->system->of->size; i++)
            assert_near(run->solution[i], first->solution[i], k < 2 ? 0 : 1e-11);
        assert_that(run->outcome.iterations == first->outcome.iterations);
    }
    simd_limit(SIMD_AVX512);
    parallel_set_threads(threads);
}

static void the_default_takes_it_for_a_large_problem_with_a_null_space(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const simulation *run = test_run(
        memory,
        "{problem: poisson, mesh: {box: {cells: [3, 3]}, refine: 7}, coefficients: {source: "
        "2*pi^2*cos(pi*x)*cos(pi*y)}, exact: {u: cos(pi*x)*cos(pi*y)}}");
    assert_that(
        option_is(node_find(run->tree_that_ran, "preconditioner"), "method", "mixed-multigrid"));
    assert_at_most(run->outcome.iterations, 7);
    assert_at_most(run->measured.errors[0].norms[0], 2e-5);
}

static void a_stiff_transfer_does_not_excuse_the_inside(void **unused)
{
    (void)unused;
    for (int power = 8; power <= 14; power += 6) {
        SCRATCH_POOL(memory);
        const simulation *run = test_run(memory,
                                         "{problem: poisson, mesh: {box: {cells: [2, 2]}, refine: "
                                         "6}, coefficients: {source: 1}, "
                                         "boundary: {all: {transfer: 1e%d, ambient: 300}}, "
                                         "measure: {centre: {value: u, at: [0.5, 0.5]}}}",
                                         power);
        assert_near(test_measure(run, "centre"), 300.07367, 2e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_does_what_the_double_cycle_does_in_any_unit),
        cmocka_unit_test(threads_change_no_bit_and_instruction_sets_agree),
        cmocka_unit_test(the_default_takes_it_for_a_large_problem_with_a_null_space),
        cmocka_unit_test(a_stiff_transfer_does_not_excuse_the_inside)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
