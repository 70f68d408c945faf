/* Strata's own choice, and its way to a sturdier tree. */
#include "core/base/text.h"
#include "tests/support/check.h"
#include "tests/support/model.h"
#include "tests/support/trees.h"

#include <string.h>

typedef struct outcome {
    int iterations, notices;
    char tree[1024], notice[MESSAGE_CAPACITY];
} outcome;

static void hear(const char *text, void *user)
{
    outcome *seen = user;
    if (seen->notices++ == 0)
        text_format(seen->notice, sizeof seen->notice, "%s", text);
}

/* Also holds that the tree that ran can be given again, and then solves the problem alone. */
static outcome choose_for(pool *memory, level *system)
{
    outcome seen = {0};
    const double *rhs = tree_random_rhs(memory, system);
    const char *yaml;
    notice_listen(hear, &seen);
    const tree_run run = tree_solve(memory, system, rhs, "{}");
    notice_listen(NULL, NULL);
    assert_ok(run.status);
    assert_at_most(run.report.residuals[run.report.iterations], 1e-8);
    assert_ok(node_to_yaml(memory, solver_tree(run.root), true, &yaml));
    text_format(seen.tree, sizeof seen.tree, "%s", yaml);
    seen.iterations = run.report.iterations;

    const tree_run again = tree_solve(memory, system, rhs, "%s", yaml);
    assert_ok(again.status);
    if (seen.notices == 0)
        assert_memory_equal(again.x, run.x, system->size * sizeof *rhs);
    else
        assert_true(again.report.iterations <= seen.iterations);
    return seen;
}

static outcome choose(model_problem problem)
{
    SCRATCH_POOL(memory);
    return choose_for(memory, model_levels(memory, problem));
}

static void assert_runs(outcome seen, const char *part, int notices, int most_iterations)
{
    if (!strstr(seen.tree, part) || seen.notices != notices || seen.iterations > most_iterations)
        check_failed(__FILE__, __LINE__, "%s took %d iterations and gave %d notices: %s", seen.tree,
                     seen.iterations, seen.notices, seen.notice);
}

static void a_refined_mesh_gets_multigrid(void **state)
{
    (void)state;
    assert_runs(choose((model_problem){1, 2, 11}), "chebyshev", 0, 8);
    assert_runs(choose((model_problem){2, 1, 7}), "chebyshev", 0, 8);
    assert_runs(choose((model_problem){3, 2, 4, .is_floating = true}), "method: cg", 0, 9);
}

static void convection_gets_fgmres(void **state)
{
    (void)state;
    assert_runs(choose((model_problem){2, 2, 6, .convection = 10}), "fgmres", 0, 12);
    assert_runs(choose((model_problem){2, 2, 6, .convection = 250}), "multigrid", 0, 25);
    assert_runs(choose((model_problem){2, 2, 5, .convection = 3, .is_floating = true}), "fgmres", 0,
                12);
}

static void small_systems_are_factorized(void **state)
{
    (void)state;
    assert_runs(choose((model_problem){2, 2, 2}), "{method: direct", 0, 1);
    assert_runs(choose((model_problem){2, 100}), "{method: direct", 0, 1);
}

static void large_coarse_meshes_get_amg(void **state)
{
    (void)state;
    assert_runs(choose((model_problem){2, 330}), "preconditioner: {method: amg", 0, 15);
    assert_runs(choose((model_problem){3, 36}), "preconditioner: {method: amg", 0, 15);
    assert_runs(choose((model_problem){1, 200000}), "{method: direct", 0, 3);
}

/* These levels are only matrices, so the anisotropy cannot be foreseen. */
static void a_slow_cycle_moves_on_to_a_factorization(void **state)
{
    (void)state;
    const outcome seen = choose((model_problem){2, 2, 6, .stretch = 1e5});
    assert_runs(seen, "{method: direct", 1, 16);
    assert_non_null(strstr(seen.notice, "it is slow"));
}

static void an_indefinite_operator_is_solved_in_the_end(void **state)
{
    (void)state;
    const outcome seen = choose((model_problem){2, 2, 5, .reaction = -1000});
    assert_runs(seen, "{method: direct", 1, 10);
    assert_non_null(strstr(seen.notice, "not positive definite"));
}

static void step_of_hidden_level(level *self, const level_step *step)
{
    level *hidden = self->data;
    hidden->methods->step(hidden, step);
}

static void an_operator_without_entries_gets_a_plain_krylov_method(void **state)
{
    (void)state;
    static const level_methods only_step = {.step = step_of_hidden_level};
    SCRATCH_POOL(memory);
    level *hidden =
        model_levels(memory, (model_problem){2, 8, .reaction = -30, .is_floating = true});
    level system = {&only_step, hidden, memory, hidden->size, hidden->size, .is_symmetric = true};
    assert_runs(choose_for(memory, &system), "minres", 1, 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_refined_mesh_gets_multigrid),
        cmocka_unit_test(convection_gets_fgmres),
        cmocka_unit_test(small_systems_are_factorized),
        cmocka_unit_test(large_coarse_meshes_get_amg),
        cmocka_unit_test(a_slow_cycle_moves_on_to_a_factorization),
        cmocka_unit_test(an_indefinite_operator_is_solved_in_the_end),
        cmocka_unit_test(an_operator_without_entries_gets_a_plain_krylov_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
