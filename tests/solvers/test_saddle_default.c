/* Strata's own choice for flows: counts that stay flat, units, and the way to sturdier trees. */
#include "tests/support/check.h"
#include "tests/support/problems.h"
#include "tests/support/trees.h"

#include <string.h>

#define LID "boundary: {all: {velocity: [0, 0]}, ymax: {velocity: [4*x*(1 - x), 0]}}"
#define LID_3D "boundary: {all: {velocity: [0, 0, 0]}, zmax: {velocity: [x*(1 - x), 0, 0]}}"
#define CHANNEL                                                                                    \
    "boundary: {xmin: {velocity: [y*(1 - y), 0]}, ymin: {velocity: [0, 0]}, ymax: {velocity: [0, " \
    "0]}}"

static bool ran(pool *memory, const simulation *run, const char *word)
{
    const char *yaml;
    assert_ok(node_to_yaml(memory, run->tree_that_ran, true, &yaml));
    return strstr(yaml, word) != NULL;
}

/* The iterations of the first candidate, which must not be given up. */
static int iterations(const char *box, int refine, const char *keys)
{
    SCRATCH_POOL(memory);
    const simulation *run =
        test_run(memory, "{problem: stokes, mesh: {box: {%s}, refine: %d}, %s}", box, refine, keys);
    assert_true(ran(memory, run, "uzawa"));
    return run->outcome.iterations;
}

static void counts_are_flat_in_the_mesh_size(void **unused)
{
    (void)unused;
    for (int refine = 2; refine <= 4; refine++)
        assert_at_most(iterations("cells: [4, 4]", refine, LID), 10);
    for (int refine = 1; refine <= 2; refine++)
        assert_at_most(iterations("cells: [2, 2, 2]", refine, LID_3D), 10);
    assert_at_most(iterations("cells: [1, 1, 1]", 3, LID_3D), 10);
}

static void counts_are_flat_in_the_coefficients_and_the_length(void **unused)
{
    (void)unused;
    const char *const cases[] = {CHANNEL ", coefficients: {reaction: 1e3}",
                                 CHANNEL ", coefficients: {reaction: 1e9}",
                                 LID ", coefficients: {reaction: 1e9}",
                                 LID ", coefficients: {viscosity: 1 + 1e6*(x > 0.5)}",
                                 LID ", coefficients: {grad_div: 1}",
                                 LID ", coefficients: {penalty: 1e-4}",
                                 LID ", stress: symmetric"};
    for (int i = 0; i < LENGTH(cases); i++)
        assert_at_most(iterations("cells: [4, 4]", 3, cases[i]), 12);
    assert_at_most(iterations("cells: [100, 2], max: [50, 1]", 2, CHANNEL), 12);
}

static void units_do_not_change_the_residuals(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const double widths[] = {1, 1e-5, 1e6}, viscosities[] = {1, 1e-3, 1e21};
    solver_report first = {0};
    for (int i = 0; i < LENGTH(widths); i++) {
        const simulation *run = test_run(
            memory,
            "{problem: stokes, define: {L: %g}, mesh: {box: {cells: [4, 4], max: [%g, %g]}, "
            "refine: 2}, coefficients: {viscosity: %g}, boundary: {all: {velocity: [0, "
            "0]}, ymax: {velocity: [x*(L - x), 0]}}}",
            widths[i], widths[i], widths[i], viscosities[i]);
        if (i == 0)
            first = run->outcome;
        assert_int_equal(run->outcome.iterations, first.iterations);
        for (int k = 0; k <= first.iterations; k++)
            assert_near(run->outcome.residuals[k] / first.residuals[k], 1, 1e-3);
    }
}

static void stretched_cells_get_clusters(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const simulation *run = test_run(
        memory, "{problem: stokes, mesh: {box: {cells: [4, 4], max: [100, 1]}, refine: 2}, "
                "measure: {p: {value: pressure, at: [0, 0.5]}}, " CHANNEL "}");
    assert_true(ran(memory, run, "clusters"));
    assert_at_most(run->outcome.iterations, 14);
    assert_near(test_measure(run, "p"), 200, 1e-5);
}

#define TRIANGULAR(schur)                                                                          \
    "{method: scaled-fgmres, max_iterations: 25, preconditioner: {method: block-triangular, "      \
    "schur: " schur "}}"

static void cahouet_chabard_bears_reaction_with_an_outflow(void **unused)
{
    (void)unused;
    SCRATCH_POOL(memory);
    const simulation *run = test_discretize(
        memory, "{problem: stokes, mesh: {box: {cells: [4, 4]}, refine: 3}, coefficients: "
                "{reaction: 1e6}, " CHANNEL "}");
    level *system = run->finest->system;
    assert_ok(tree_solve(memory, system, run->rhs, TRIANGULAR("cahouet-chabard")).status);
    assert_int_equal(tree_solve(memory, system, run->rhs, TRIANGULAR("mass")).status,
                     STRATA_NOT_CONVERGED);
}

static double estimate(const char *yaml)
{
    SCRATCH_POOL(memory);
    node *tree;
    assert_ok(node_parse(memory, NULL, yaml, &tree));
    assert_ok(solver_resolve(memory, tree));
    return solver_flow_bytes_per_unknown(tree, 100, true, 3);
}

static void estimates_count_the_matrix_only_where_it_is_built(void **unused)
{
    (void)unused;
    assert_at_most(estimate("{}"), 200);
    assert_at_most(estimate("{method: multigrid, smoother: uzawa}"), 200);
    assert_at_most(2 * 1200, estimate("multigrid"));
    assert_at_most(2 * estimate("multigrid"),
                   estimate("{method: multigrid, smoother: {method: vanka, patch: full}}"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_are_flat_in_the_mesh_size),
        cmocka_unit_test(counts_are_flat_in_the_coefficients_and_the_length),
        cmocka_unit_test(units_do_not_change_the_residuals),
        cmocka_unit_test(stretched_cells_get_clusters),
        cmocka_unit_test(cahouet_chabard_bears_reaction_with_an_outflow),
        cmocka_unit_test(estimates_count_the_matrix_only_where_it_is_built),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
