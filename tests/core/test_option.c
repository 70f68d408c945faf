#include "core/options/option.h"
#include "tests/support/check.h"

#include <math.h>

static const option inner[] = {{"refine", OPTION_INTEGER, "0", "", NULL, 0, 20}, {NULL}};
static const option outer[] = {{"mesh", OPTION_TABLE, "{}", "", .table = inner},
                               {"cycle", OPTION_CHOICE, "v", "", "v|w|amli"},
                               {"tolerance", OPTION_NUMBER, "1e-8", "", "discretization", 0, 1},
                               {"steps", OPTION_INTEGER, NULL, "", NULL, 1, INFINITY},
                               {"full", OPTION_BOOLEAN, "false"},
                               {"file", OPTION_TEXT},
                               {"define", OPTION_MAP},
                               {"source", OPTION_ANY},
                               {NULL}};
static const option shadowed[] = {{"steps", OPTION_TEXT, "many"}, {NULL}};
static const option *const tables[] = {outer, shadowed, NULL};

static strata_status resolve(pool *memory, const char *text, node **root)
{
    TRY(node_parse(memory, "case.yaml", text, root));
    return options_resolve(memory, *root, tables);
}

static void spells_keywords_and_adds_defaults(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    node *root;
    assert_ok(resolve(memory, "{Cycle: AMLI, steps: 1e3, FULL: Yes, define: {A: 1}}", &root));
    for (int pass = 0; pass < 2; pass++) {
        const char *yaml;
        assert_ok(node_to_yaml(memory, root, true, &yaml));
        assert_string_equal(yaml, "{cycle: amli, steps: 1000, full: true, define: {A: 1}, "
                                  "mesh: {refine: 0}, tolerance: 1e-8}");
        assert_ok(options_resolve(memory, root, tables));
    }
    assert_that(option_integer(root, "steps") == 1000 && option_boolean(root, "full"));
    assert_that(option_number(root, "tolerance") == 1e-8 && option_is(root, "cycle", "amli"));
    assert_that(!option_text(root, "file") && !option_is(root, "file", ""));

    assert_ok(resolve(memory, "tolerance: Discretization", &root));
    assert_string_equal(option_text(root, "tolerance"), "discretization");
    assert_that(!node_find(root, "steps") && option_integer(root, "steps") == 0);
}

static void explains_what_is_wrong(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"file: a\nsourse: 1", "case.yaml:2:1:", "define, source. Did you mean \"source\"?"},
        {"mesh: {refin: 1}", "mesh has no key \"refin\"", "Did you mean \"refine\"?"},
        {"cycle: amly", "must be v, w or amli", "Did you mean \"amli\"?"},
        {"mesh: {refine: 21}",
         "case.yaml:1:16:", "mesh.refine must be a whole number from 0 to 20"},
        {"steps: 1.5", "a whole number of at least 1", "\"1.5\""},
        {"steps: 1e300", "a whole number", "1e300"},
        {"tolerance: 0,5", "from 0 to 1 or discretization", "comma"},
        {"tolerance: nan", "tolerance", "nan"},
        {"full: ture", "true or false", "Did you mean \"true\"?"},
        {"file:", "file", "no value"},
        {"file: [a]", "text", "not a list"},
        {"define: 1", "define", "a map"},
        {"mesh:\n  refine:3", "mesh must be a map", "space after its colon"},
        {"[1]", "top level", "not a list"},
        {"full: no\nFull: no", "case.yaml:2:1:", "\"full\" is repeated"}};
    SCRATCH_POOL(memory);
    node *root;
    for (int i = 0; i < LENGTH(cases); i++)
        assert_refused(resolve(memory, cases[i][0], &root), cases[i][1], cases[i][2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(spells_keywords_and_adds_defaults),
                                       cmocka_unit_test(explains_what_is_wrong)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
