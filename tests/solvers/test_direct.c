/* The direct solver, on regular and singular systems of each kind, in any units. */
#include "core/algebra/vector.h"
#include "solvers/direct/factor.h"
#include "solvers/public/user_system.h"
#include "tests/support/check.h"
#include "tests/support/p1_systems.h"
#include "tests/support/trees.h"

#include <math.h>

#define ONCE "{method: direct, iterations: 1}"

/* Solves for a known solution with one application, and checks the residual of each row against
 * the size of its terms. Returns the relative error. */
static double solve_once(pool *memory, level *system, double tolerance)
{
    const count_t size = system->size;
    const sparse *matrix;
    double *exact = tree_random_vector(memory, system, 1);
    null_space_project(&system->constants, exact);
    double *rhs = test_allocate(memory, size, sizeof *rhs);
    level_apply(system, exact, rhs);
    const tree_run run = tree_solve(memory, system, rhs, ONCE);
    assert_ok(run.status);
    assert_ok(level_matrix(system, &matrix));
    for (count_t i = 0; i < size; i++) {
        double terms = 0;
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            terms += fabs(matrix->value[k]);
        assert_near(sparse_row_dot(matrix, i, run.x), rhs[i], tolerance * terms);
    }
    return system->free_size > 0 ? relative_distance(size, run.x, exact) : vector_norm(size, run.x);
}

static void regular_systems_and_known_null_spaces_are_solved_exactly(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const p1_problem problems[] = {{P1_DIFFUSION},
                                   {.support = P1_NOT_HELD},
                                   {.reaction = -300},
                                   {.convection = {100, -40}},
                                   {.support = P1_NOT_HELD, .convection = {60, 20}},
                                   {P1_ELASTICITY, P1_HELD_AT_XMIN}};
    for (int k = 0; k < LENGTH(problems); k++)
        for (count_t cells = 1; cells <= 64; cells *= 4)
            assert_at_most(
                solve_once(memory, p1_box_system(memory, 2, cells, 1, problems[k]), 1e-10), 1e-9);
}

static void jumps_do_not_make_a_system_look_singular(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (int jump = -20; jump <= 20; jump += 10)
        for (count_t cells = 4; cells <= 16; cells *= 4) {
            const p1_problem problem = {.log_jump = jump};
            assert_at_most(solve_once(memory, p1_box_system(memory, 2, cells, 1, problem), 1e-12),
                           1e-11);
        }
}

/* The sizes reach the dense path directly, after a sparse attempt, and not at all. */
static void unknown_null_spaces_are_found_at_any_size(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const p1_problem problems[] = {{P1_STOKES}, {P1_ELASTICITY, P1_NOT_HELD}};
    const count_t cells[] = {2, 8, 28};
    for (int k = 0; k < LENGTH(problems); k++)
        for (int n = 0; n < LENGTH(cells); n++)
            assert_at_most(
                solve_once(memory, p1_box_system(memory, 2, cells[n], 1, problems[k]), 1e-9), 1);
}

/* A flow with viscosity 10^v in a cube of width w has the velocity of the unit flow, if its forces
 * are 10^v w times as large. */
static void a_singular_flow_is_the_same_in_any_units(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const double units[][2] = {{0, 1}, {-6, 5e3}, {9, 1e-5}, {-6, 1e-5}, {21, 5e3}};
    for (count_t cells = 2; cells <= 4; cells += 2) {
        const double *reference = NULL;
        for (int k = 0; k < LENGTH(units); k++) {
            level *flow = p1_box_system(memory, 3, cells, units[k][1],
                                        (p1_problem){P1_STOKES, .log_diffusion = {units[k][0]}});
            const count_t velocities = flow->fields[1].begin;
            double *rhs = tree_random_vector(memory, flow, 1);
            for (count_t i = 0; i < flow->size; i++)
                rhs[i] *= i < velocities ? pow(10, units[k][0]) * units[k][1] : 0;
            const tree_run run = tree_solve(memory, flow, rhs, ONCE);
            assert_ok(run.status);
            if (!reference)
                assert_at_most(run.report.residuals[1], 1e-11);
            reference = reference ? reference : run.x;
            for (count_t i = 0; i < velocities; i++)
                assert_near(run.x[i], reference[i], 1e-11);
        }
    }
}

static void a_useless_diagonal_does_no_harm(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const sparse matrix = {3, 3, (count_t[]){0, 2, 4, 6}, (column_t[]){0, 1, 1, 2, 0, 1},
                           (double[]){1e-60, 2, 1e-40, 3e20, 5e-20, 1e-20}};
    level *system;
    assert_ok(user_system_from_matrix(memory, &matrix, &system));
    assert_at_most(solve_once(memory, system, 1e-13), 1e-13);
}

static void an_inconsistent_system_is_not_called_solved(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    for (count_t cells = 4; cells <= 28; cells += 24) {
        level *body = p1_box_system(memory, 2, cells, 1, (p1_problem){P1_ELASTICITY, P1_NOT_HELD});
        const double *rhs = tree_random_vector(memory, body, 1);
        assert_fails(tree_solve(memory, body, rhs, "{method: direct, max_iterations: 9}").status,
                     STRATA_NOT_CONVERGED, "direct");
    }
}

static void a_factor_in_floats_still_reaches_the_tolerance(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const p1_problem problems[] = {{P1_DIFFUSION},
                                   {.support = P1_NOT_HELD},
                                   {.log_jump = 6},
                                   {.convection = {100, -40}},
                                   {P1_ELASTICITY, P1_HELD_AT_XMIN}};
    for (int k = 0; k < LENGTH(problems); k++) {
        level *system = p1_box_system(memory, 2, 32, 1, problems[k]);
        const int iterations =
            tree_iterations(system, "{method: direct, precision: single, tolerance: 1e-10}");
        assert_that(iterations == 2 || iterations == 3);
    }
}

static void a_factor_too_large_for_the_machine_is_refused(void **state)
{
    (void)state;
    assert_refused(factor_check_room(123, 1e18), "123 unknowns", "GB", "iterative");
    assert_ok(factor_check_room(123, 2e7));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(regular_systems_and_known_null_spaces_are_solved_exactly),
        cmocka_unit_test(jumps_do_not_make_a_system_look_singular),
        cmocka_unit_test(unknown_null_spaces_are_found_at_any_size),
        cmocka_unit_test(a_singular_flow_is_the_same_in_any_units),
        cmocka_unit_test(a_useless_diagonal_does_no_harm),
        cmocka_unit_test(an_inconsistent_system_is_not_called_solved),
        cmocka_unit_test(a_factor_in_floats_still_reaches_the_tolerance),
        cmocka_unit_test(a_factor_too_large_for_the_machine_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
