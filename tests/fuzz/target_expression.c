/* Expressions, one a line: the first is parsed, and the next ones define a, b, c and d. What is
 * accepted is differentiated and run, at a point alone and in a block, which must agree. */
#include "core/expression/expression.h"
#include "tests/fuzz/targets.h"

#include <math.h>
#include <string.h>

enum { OUTPUTS = 3, POINTS = 11 };

static node *take_line(pool *memory, const char **rest)
{
    const size_t length = strcspn(*rest, "\n");
    const char *line = memcpy(test_allocate(memory, (count_t)length + 1, 1), *rest, length);
    *rest += length + ((*rest)[length] == '\n');
    node *text;
    assert_ok(node_create(memory, NODE_TEXT, line, &text));
    return text;
}

static strata_status parse(pool *memory, const char *lines, expression_scope **scope,
                           const expression **parsed)
{
    static const char *const names[] = {"a", "b", "c", "d"};
    node *text = take_line(memory, &lines), *definitions;
    assert_ok(node_create(memory, NODE_MAP, NULL, &definitions));
    for (int i = 0; i < LENGTH(names) && *lines; i++)
        assert_ok(node_put(memory, definitions, names[i], take_line(memory, &lines)));
    assert_ok(expression_scope_create(memory, scope));
    expression_scope_set_space(*scope, (expression_space){2});
    assert_ok(expression_scope_add_field(*scope, "u", false, 1));
    assert_ok(expression_scope_add_field(*scope, "v", true, 2));
    TRY(expression_scope_define(*scope, definitions));
    return expression_parse(*scope, text, parsed);
}

static void check_runs(pool *memory, const expression_program *program)
{
    const double *values = test_random_vector(memory, MAX_VARIABLES + POINTS, 1);
    const double *block[MAX_VARIABLES], *last[MAX_VARIABLES];
    for (int v = 0; v < MAX_VARIABLES; v++) {
        block[v] = values + v;
        last[v] = block[v] + POINTS - 1;
    }
    double *work = test_allocate(memory, expression_work_size(program), sizeof *work);
    double many[OUTPUTS][POINTS], one[OUTPUTS];
    expression_run(program, POINTS, block, (double *const[]){many[0], many[1], many[2]}, work);
    expression_run(program, 1, last, (double *const[]){one, one + 1, one + 2}, work);
    for (int k = 0; k < OUTPUTS; k++)
        assert_that(one[k] == many[k][POINTS - 1] || (isnan(one[k]) && isnan(many[k][POINTS - 1])));
}

strata_status fuzz_expression(pool *memory, const fuzz_input *input)
{
    expression_scope *scope;
    const expression *outputs[OUTPUTS];
    TRY(parse(memory, input->bytes, &scope, &outputs[0]));
    TRY(expression_partial(scope, outputs[0], variable_of_component(0, 0), &outputs[1]));
    TRY(expression_partial(scope, outputs[0], VARIABLE_X, &outputs[2]));
    const expression_program *program;
    TRY(expression_compile(memory, OUTPUTS, outputs, &program));
    check_runs(memory, program);
    return STRATA_OK;
}
