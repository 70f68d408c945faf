#include "tests/support/trees.h"

#include "core/base/text.h"
#include "tests/support/check.h"

#include <math.h>

strata_status tree_create(pool *memory, level *system, const char *yaml, solver **root)
{
    node *tree;
    TRY(node_parse(memory, "tree.yaml", yaml, &tree));
    TRY(solver_resolve(memory, tree));
    return solver_create(memory, tree, system, root);
}

tree_run tree_solve(pool *memory, level *system, const double *rhs, const char *format, ...)
{
    char yaml[1024];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(yaml, sizeof yaml, format, arguments);
    va_end(arguments);

    tree_run run = {.x = test_allocate(memory, system->size, sizeof *run.x)};
    run.status = tree_create(memory, system, yaml, &run.root);
    if (run.status == STRATA_OK)
        run.status = solver_solve(run.root, rhs, run.x, NULL, &run.report);
    if (run.status != STRATA_OK)
        message_append("\n  the tree: %s", yaml);
    return run;
}

int tree_iterations(level *system, const char *yaml)
{
    SCRATCH_POOL(memory);
    const tree_run run = tree_solve(memory, system, tree_random_rhs(memory, system), "%s", yaml);
    assert_ok(run.status);
    return run.report.iterations;
}

double *tree_random_vector(pool *memory, level *system, uint64_t seed)
{
    const bool *is_fixed;
    assert_ok(level_fixed(system, &is_fixed));
    double *x = test_random_vector(memory, system->size, seed);
    for (count_t i = 0; i < system->size; i++)
        x[i] = is_fixed[i] ? 0 : x[i];
    return x;
}

double *tree_random_rhs(pool *memory, level *system)
{
    double *values = tree_random_vector(memory, system, 1);
    null_space_project(&system->constants, values);
    if (system->is_symmetric || system->constants.count == 0)
        return values;
    double *image = test_allocate(memory, system->size, sizeof *image);
    level_apply(system, values, image);
    return image;
}

double relative_distance(count_t size, const double *x, const double *reference)
{
    double difference = 0, whole = 0;
    for (count_t i = 0; i < size; i++) {
        difference += (x[i] - reference[i]) * (x[i] - reference[i]);
        whole += reference[i] * reference[i];
    }
    return sqrt(difference / whole);
}
