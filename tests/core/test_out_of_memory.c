/* Fails each allocation in turn, from reading a case to writing it out again. */
#include "core/base/file.h"
#include "core/expression/expression.h"
#include "core/options/option.h"
#include "tests/support/check.h"

#include <string.h>

static const char case_text[] = "Define: {w: sin(pi*x)*k, k: 1 + max(y, u, 0)^2.5}\n"
                                "Source: &f -dx(w) + if(x < 1 and y > 0, dy(w), 0)\n"
                                "solver: CG\n"
                                "other: {<<: {a: *f}, b: [1, 2]}\n";

static strata_status read_case(pool *memory, const char *path, node **root)
{
    static const option solver[] = {{"method", OPTION_CHOICE, NULL, "", "cg|gmres"},
                                    {"steps", OPTION_INTEGER},
                                    {"tolerance", OPTION_NUMBER, "1e-8"},
                                    {NULL}};
    static const option top[] = {{"define", OPTION_MAP},
                                 {"source", OPTION_ANY},
                                 {"other", OPTION_ANY},
                                 {"solver", OPTION_TABLE, .table = solver},
                                 {NULL}};
    TRY(node_read_file(memory, path, root));
    TRY(node_assign(memory, *root, "solver.steps=1e2"));
    return options_resolve(memory, *root, (const option *const[]){top, NULL});
}

static strata_status compile_source(pool *memory, const node *root)
{
    expression_scope *scope;
    const expression *f[2];
    const expression_program *program;
    TRY(expression_scope_create(memory, &scope));
    TRY(expression_scope_add_field(scope, "u", false, 1));
    TRY(expression_scope_define(scope, node_find(root, "define")));
    TRY(expression_parse(scope, node_find(root, "source"), &f[0]));
    f[1] = f[0];
    for (int order = 0; order < 3; order++)
        TRY(expression_partial(scope, f[1], VARIABLE_FIRST_FIELD, &f[1]));
    return expression_compile(memory, 2, f, &program);
}

static strata_status run(const char *path)
{
    SCRATCH_POOL(memory);
    node *root;
    const char *yaml, *copy;
    file_writer *file;
    TRY(read_case(memory, path, &root));
    TRY(compile_source(memory, root));
    TRY(node_to_yaml(memory, root, false, &yaml));
    TRY(file_resolve(memory, path, "copy.yaml", &copy));
    TRY(file_create(memory, copy, &file));
    file_print(file, "%70000s", yaml);
    return file_commit(file);
}

static void every_failure_is_clean(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path = test_file(memory, "case.yaml", case_text, strlen(case_text));
    count_t allowed = 0;
    for (;; allowed++) {
        pool_fail_after(allowed);
        const strata_status status = run(path);
        if (status == STRATA_OK)
            break;
        assert_fails(status, STRATA_SYSTEM_ERROR, "memory");
    }
    /* The failure is still to come, so the run did not succeed by overlooking it. */
    assert_null(pool_allocate(memory, 1, 1));
    assert_that(allowed > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_failure_is_clean)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
