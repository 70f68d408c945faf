/* Algebraic multigrid: its prolongations, and iteration counts that stay low. */
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/algebraic/amg/hierarchy.h"
#include "solvers/public/user_system.h"
#include "tests/support/check.h"
#include "tests/support/meshes.h"
#include "tests/support/p1_systems.h"
#include "tests/support/trees.h"

typedef enum difficulty { EASY, HARD } difficulty;

/* The most iterations to 1e-8 on the Laplacian in 2D and 3D, and on anything else. */
static const struct {
    const char *options;
    int most[2];
} variants[] = {{"interpolation: standard", {7, 14}},
                {"interpolation: direct", {7, 14}},
                {"interpolation: jacobi", {7, 14}},
                {"coarsening: aggressive", {13, 18}},
                {"coarsening: aggressive, interpolation: jacobi", {9, 18}},
                {"coarsening: smoothed-aggregation", {11, 18}},
                {"coarsening: aggregation, cycle: k", {19, 21}},
                {"coarsening: pairwise, cycle: k", {13, 24}}};

static tree_run solve(pool *memory, level *system, const char *options)
{
    const tree_run run = tree_solve(memory, system, tree_random_rhs(memory, system),
                                    "{method: %s, preconditioner: {method: amg, %s}}",
                                    system->is_symmetric ? "fcg" : "fgmres", options);
    assert_ok(run.status);
    return run;
}

static void check_variants(level *system, difficulty class)
{
    for (int k = 0; k < LENGTH(variants); k++) {
        SCRATCH_POOL(memory);
        const solver_report report = solve(memory, system, variants[k].options).report;
        if (report.iterations > variants[k].most[class])
            check_failed(__FILE__, __LINE__, "%s took %d iterations", variants[k].options,
                         report.iterations);
        assert_that(report.operator_complexity > 1 && report.operator_complexity < 4.5);
    }
}

static void counts_stay_flat_under_refinement(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (count_t cells = 20; cells <= 180; cells *= 3)
        check_variants(p1_box_system(memory, 2, cells, 1, (p1_problem){P1_DIFFUSION}), EASY);
    check_variants(p1_box_system(memory, 1, 5000, 1e-5, (p1_problem){P1_DIFFUSION}), HARD);
    check_variants(p1_box_system(memory, 3, 16, 5e3, (p1_problem){P1_DIFFUSION}), EASY);
}

static void hard_scalar_problems_cost_little_more(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const p1_problem problems[] = {{.log_diffusion = {-4}},
                                   {.log_jump = 6},
                                   {.support = P1_NOT_HELD},
                                   {.convection = {220, -60}},
                                   {.support = P1_NOT_HELD, .convection = {5, 2}}};
    for (int k = 0; k < LENGTH(problems); k++)
        check_variants(p1_box_system(memory, 2, 64, 1, problems[k]), HARD);
    check_variants(
        p1_system(memory, test_random_mesh(memory, 3, 12, 1, false), (p1_problem){P1_DIFFUSION}),
        HARD);
}

static void rigid_body_modes_make_elasticity_easy(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (int dimension = 2; dimension <= 3; dimension++) {
        const mesh *block = test_box(memory, dimension, dimension == 2 ? 48 : 10);
        level *body = p1_system(memory, block, (p1_problem){P1_ELASTICITY, P1_HELD_AT_XMIN});
        const char *smoothed = "coarsening: smoothed-aggregation";
        const int with_modes = solve(memory, body, smoothed).report.iterations;
        assert_at_most(with_modes, 20);
        assert_at_most(solve(memory, body, "coarsening: classical").report.iterations, 30);
        assert_at_most(solve(memory, body, "coarsening: pairwise, cycle: k").report.iterations, 30);

        level_methods without = *body->methods;
        without.near_null_space = NULL;
        body->methods = &without;
        assert_that(solve(memory, body, smoothed).report.iterations > with_modes);
    }
}

static void a_dominant_diagonal_needs_no_coarse_level(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system = p1_box_system(memory, 2, 40, 1, (p1_problem){.reaction = 1e9});
    for (int k = 0; k < LENGTH(variants); k++) {
        const solver_report report = solve(memory, system, variants[k].options).report;
        assert_at_most(report.iterations, 6);
        assert_near(report.operator_complexity, 1, 0);
    }
}

/* Chains of 1, 2, 3... unknowns, of which every other one is held at an end. */
static void chain_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)context, (void)thread;
    count_t length = 1, position = i;
    for (; position >= length; length++)
        position -= length;
    sparse_row_add(row, i, position == 0 && length % 2 == 0);
    for (count_t j = i - (position > 0); j <= i + (position + 1 < length); j++)
        if (j != i) {
            sparse_row_add(row, j, -1 / (double)(i + j));
            sparse_row_add(row, i, 1 / (double)(i + j));
        }
}

static void floating_parts_may_shrink_to_nothing(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    enum { CHAINS = 80, SIZE = CHAINS * (CHAINS + 1) / 2 };
    sparse *matrix;
    level *system;
    assert_ok(sparse_build(memory, SIZE, SIZE, chain_row, NULL, &matrix));
    assert_ok(user_system_from_matrix(memory, matrix, &system));
    assert_int_equal(system->constants.count, CHAINS / 2);
    check_variants(system, HARD);
}

static void every_level_keeps_the_constants_and_is_a_galerkin_product(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const coarsening_rule rules[] = {{0.25, .interpolation = INTERPOLATION_DIRECT},
                                     {0.25, .interpolation = INTERPOLATION_STANDARD},
                                     {0.25, .is_aggressive = true, INTERPOLATION_JACOBI},
                                     {0.25, true, .is_pairwise = true},
                                     {0.25, true, .is_smoothed = true}};
    level *system = p1_system(memory, test_random_mesh(memory, 2, 50, 1, false),
                              (p1_problem){.support = P1_NOT_HELD});
    double *x = test_allocate(memory, system->size, sizeof *x),
           *y = test_allocate(memory, system->size, sizeof *y);
    for (int k = 0; k < LENGTH(rules); k++) {
        amg_hierarchy built;
        assert_ok(amg_hierarchy_create(memory, system, rules[k], 9, &built));
        assert_that(built.top->levels_below > 0 && system->levels_below == 0);
        for (level *fine = built.top, *coarse; fine->levels_below > 0; fine = coarse) {
            transfer *link;
            const sparse *prolongation;
            assert_ok(level_coarser(fine, &coarse, &link));
            assert_ok(transfer_matrix(link, &prolongation));
            assert_int_equal(coarse->constants.count, 1);
            for (count_t i = 0; i < fine->size; i++)
                assert_near(sparse_row_sum(prolongation, i), 1, 1e-11);

            const double *v = test_random_vector(memory, coarse->size, 1);
            level_apply(coarse, v, y);
            const double energy = vector_dot(coarse->size, v, y);
            sparse_apply(prolongation, v, x);
            level_apply(fine, x, y);
            assert_near(vector_dot(fine->size, x, y) / energy, 1, 1e-12);
        }
    }
}

static void threads_change_no_bit(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    level *system =
        p1_system(memory, test_random_mesh(memory, 2, 130, 1, false), (p1_problem){P1_DIFFUSION});
    for (int k = 0; k < LENGTH(variants); k++) {
        parallel_set_threads(1);
        const double *alone = solve(memory, system, variants[k].options).x;
        parallel_set_threads(3);
        const double *together = solve(memory, system, variants[k].options).x;
        assert_memory_equal(alone, together, system->size * sizeof *alone);
    }
}

static void a_zero_on_the_diagonal_is_refused(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const sparse swap = {2, 2, (count_t[]){0, 2, 3}, (column_t[]){0, 1, 0}, (double[]){1, 1, 1}};
    level *system;
    solver *root;
    assert_ok(user_system_from_matrix(memory, &swap, &system));
    assert_refused(tree_create(memory, system, "amg", &root), "diagonal", "row 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_stay_flat_under_refinement),
        cmocka_unit_test(hard_scalar_problems_cost_little_more),
        cmocka_unit_test(rigid_body_modes_make_elasticity_easy),
        cmocka_unit_test(a_dominant_diagonal_needs_no_coarse_level),
        cmocka_unit_test(floating_parts_may_shrink_to_nothing),
        cmocka_unit_test(every_level_keeps_the_constants_and_is_a_galerkin_product),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(a_zero_on_the_diagonal_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
