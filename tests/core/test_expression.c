#include "core/base/random.h"
#include "core/base/text.h"
#include "core/expression/program.h"
#include "tests/support/check.h"

#include <math.h>
#include <string.h>

/* The fields are u and a velocity of two components. */
enum { U = VARIABLE_FIRST_FIELD, DX_U, DY_U, VARIABLES = VARIABLE_FIRST_FIELD + 12 };

static strata_status parse_case(pool *memory, const char *yaml, expression_scope **scope,
                                const expression **parsed)
{
    node *root;
    TRY(node_parse(memory, "case.yaml", yaml, &root));
    TRY(expression_scope_create(memory, scope));
    TRY(expression_scope_add_field(*scope, "u", false, 1));
    TRY(expression_scope_add_field(*scope, "velocity", true, 2));
    TRY(expression_scope_define(*scope, node_find(root, "define")));
    return expression_parse(*scope, node_find(root, "f"), parsed);
}

static const expression *parsed_in(pool *memory, const char *text, expression_scope **scope)
{
    const char *yaml;
    const expression *parsed;
    assert_ok(text_create(memory, &yaml,
                          "f: '%s'\ndefine: {r: sqrt(s), s: x^2 + y^2, T: 7, min: 3}", text));
    assert_ok(parse_case(memory, yaml, scope, &parsed));
    return parsed;
}

static const expression *parsed(pool *memory, const char *text)
{
    expression_scope *scope;
    return parsed_in(memory, text, &scope);
}

static const expression_program *compiled(pool *memory, const expression *of)
{
    const expression_program *program;
    assert_ok(expression_compile(memory, 1, &of, &program));
    return program;
}

static double value_at(const expression *of, const double point[VARIABLES])
{
    SCRATCH_POOL(memory);
    const expression_program *program = compiled(memory, of);
    const double *inputs[VARIABLES];
    for (int v = 0; v < VARIABLES; v++)
        inputs[v] = expression_uses(of) >> v & 1 ? &point[v] : NULL;
    double value;
    expression_run(program, 1, inputs, (double *[]){&value},
                   test_allocate(memory, expression_work_size(program), sizeof value));
    return value;
}

static double evaluate(const char *text, double x, double y)
{
    SCRATCH_POOL(memory);
    return value_at(parsed(memory, text), (double[VARIABLES]){x, y, 0, 0.5});
}

static strata_status read_case(const char *yaml)
{
    SCRATCH_POOL(memory);
    expression_scope *scope;
    const expression *result;
    return parse_case(memory, yaml, &scope, &result);
}

typedef struct example {
    const char *text;
    double value;
} example;

static void check_examples(const example *examples, int count, double x, double y)
{
    for (int i = 0; i < count; i++) {
        const double found = evaluate(examples[i].text, x, y), expected = examples[i].value;
        if (!isnan(found) || !isnan(expected))
            check_near(__FILE__, __LINE__, examples[i].text, found, expected, 1e-13);
    }
}

static void follows_the_grammar(void **state)
{
    (void)state;
    static const example examples[] = {{"1 + x*y - 8/x/2", 5},
                                       {"-x^2", -4},
                                       {"x^y^2", 512},
                                       {"x**-1*y", 1.5},
                                       {"x - -y", 5},
                                       {"x - y - 1", -2},
                                       {"1.e1 + .5 + 2E-1", 10.7},
                                       {"(-x)^3", -8},
                                       {"x^0", 1},
                                       {"x < y", 1},
                                       {"x >= y", 0},
                                       {"x + 1 == y", 1},
                                       {"x != y", 1},
                                       {"1 or 0 and 0", 1},
                                       {"x > 1 && y", 1},
                                       {"x > 2 || y <= 2", 0},
                                       {"not x > y AND y > 5", 0},
                                       {"!x", 0},
                                       {"if(x > y, 1, 2)", 2},
                                       {"max(1, y, x)", 3},
                                       {"min(min, x)", 2},
                                       {"mod(-x, y)", 1},
                                       {"ceil(x/y) + floor(-x/y)", 0},
                                       {"sign(x - y)*abs(x - y)", -1},
                                       {"pow(x, y)", 8},
                                       {"COS(Pi*X)", 1},
                                       {"T + t", 7.5},
                                       {"r^2", 13},
                                       {"ln(exp(x))", 2},
                                       {"log10(50*x)", 2}};
    check_examples(examples, LENGTH(examples), 2, 3);
}

static void keeps_nan_unless_it_is_not_chosen(void **state)
{
    (void)state;
    static const example examples[] = {{"min(log(x), 1)", NAN},
                                       {"max(1, log(x))", NAN},
                                       {"sign(log(x))", NAN},
                                       {"if(log(x) > 0, 1, 2)", NAN},
                                       {"sqrt(x)^2", NAN},
                                       {"dx(max(sqrt(x), y))", NAN},
                                       {"if(x > 0, log(x), 2)", 2},
                                       {"x > 0 and log(x) > 1", 0},
                                       {"dx(dx(if(x > 0, sqrt(x), x^2)))", 2},
                                       {"dx(sqrt(max(0, x)))", 0},
                                       {"dx(dx(tanh(1000*x)))", 0}};
    check_examples(examples, LENGTH(examples), -1, 0);
}

static void differentiates_powers_at_zero(void **state)
{
    (void)state;
    static const example examples[] = {{"dx(x^1.5)", 0},
                                       {"dx(dx(x^2.5))", 0},
                                       {"dx(dx(x^2))", 2},
                                       {"dx(x^y)", 0},
                                       {"dy(x^y)", 0},
                                       {"dx(x^(y - 2))", 0},
                                       {"dx(dx(abs(x)^2))", 2},
                                       {"dx(x^100)", 0},
                                       {"dx(dy(y^x))", 0.5},
                                       {"dx(dx(r^2))", 2},
                                       {"dx(dx(hypot(x, y - 2)^2))", 2}};
    check_examples(examples, LENGTH(examples), 0, 2);

    SCRATCH_POOL(memory);
    static const example energies[] = {{"(dx(u)^2 + dy(u)^2)^1.5", 0},
                                       {"sqrt(1 + dx(u)^2 + dy(u)^2)", 1},
                                       {"hypot(dx(u), dy(u))^3 + dx(u)^2", 2}};
    for (int i = 0; i < LENGTH(energies); i++) {
        expression_scope *scope;
        const expression *f = parsed_in(memory, energies[i].text, &scope);
        for (int order = 1; order <= 2; order++) {
            assert_ok(expression_partial(scope, f, DX_U, &f));
            assert_near(value_at(f, (double[VARIABLES]){0}), order == 2 ? energies[i].value : 0, 0);
        }
    }
}

#define UNARY_CALL(kind, name) #name "(0.2 + x*u)",
#define BINARY_CALL(kind, name) #name "(x + u, x*u)",

static void derivatives_match_differences(void **state)
{
    (void)state;
    static const char *const texts[] = {UNARY_FUNCTIONS(UNARY_CALL)
                                            BINARY_FUNCTIONS(BINARY_CALL) "acosh(2 + x*u)",
                                        "sqrt(x*u)/(x - 3*u)",
                                        "abs(x - 2*u)*u",
                                        "min(x^3, u)*max(x, u^-2)",
                                        "mod(7*x, u)*x",
                                        "-(2*x*u)^7 + 2^x",
                                        "if(x < u, x*u, 0)^2.5"};
    SCRATCH_POOL(memory);
    const double h = 1e-5;
    for (int i = 0; i < LENGTH(texts); i++)
        for (int variable = VARIABLE_X; variable <= U; variable += U) {
            if (strcmp(texts[i], "acosh(0.2 + x*u)") == 0)
                continue; /* outside its domain */
            expression_scope *scope;
            const expression *f = parsed_in(memory, texts[i], &scope), *df;
            for (int order = 1; order <= 3; order++, f = df) {
                double point[VARIABLES] = {[VARIABLE_X] = 0.4, [U] = 0.6};
                assert_ok(expression_partial(scope, f, variable, &df));
                const double exact = value_at(df, point);
                point[variable] += h;
                const double ahead = value_at(f, point);
                point[variable] -= 2 * h;
                check_near(__FILE__, __LINE__, texts[i], exact,
                           (ahead - value_at(f, point)) / (2 * h), 1e-6 * (1 + fabs(exact)));
            }
        }
}

static void chains_through_fields(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    expression_scope *scope;
    const expression *f = parsed_in(memory, "y*u*Velocity.Y", &scope), *df, *two, *u;
    double point[VARIABLES] = {[VARIABLE_Y] = 2, [U] = 3, [DY_U] = 5};
    point[variable_of_component(2, 0)] = 7;
    point[variable_of_component(2, 2)] = 11;
    assert_ok(expression_derivative(scope, f, 1, &df));
    assert_near(value_at(df, point), 3 * 7 + 2 * 5 * 7 + 2 * 3 * 11, 0);
    assert_refused(expression_derivative(scope, df, 0, &df), "second derivatives");
    assert_ok(expression_constant(scope, 2, &two));
    assert_ok(expression_variable(scope, U, &u));
    assert_ok(expression_combine(scope, '/', u, two, &f));
    assert_near(value_at(f, point), 1.5, 0);
    assert_that(expression_uses(f) == 1U << U);
}

static void simplifies(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    static const char *const zeros[] = {"dz(r*t)",
                                        "dx(dx(dx(x^2*y + x)))",
                                        "dx(if(x > 0, y, 1))",
                                        "dx(x*y - y*x)",
                                        "dx(floor(x))",
                                        "0*u",
                                        "dx(dx(x^2 - y^2)) + dy(dy(x^2 - y^2))"};
    for (int i = 0; i < LENGTH(zeros); i++) {
        const expression *zero = parsed(memory, zeros[i]);
        assert_that(expression_uses(zero) == 0 && expression_value(zero) == 0);
    }
    const int plain = compiled(memory, parsed(memory, "sin(pi*x)*sin(pi*y)*exp(z)"))->length;
    const expression *fourth = parsed(memory, "dx(dx(dy(dy(sin(pi*x)*sin(pi*y)*exp(z)))))");
    assert_int_equal(compiled(memory, fourth)->length, plain + 1);
    assert_that(expression_may_jump(parsed(memory, "1 + mod(x, 2)")));
    assert_that(expression_may_jump(parsed(memory, "dx(abs(x))")));
    assert_that(!expression_may_jump(parsed(memory, "if(T > 1, max(x, y), sign(x))")));
}

static void explains_what_is_wrong(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"f: 2*pii*x", "case.yaml:1:6: error: f: unknown name \"pii\"\n    2*pii*x\n      ^\n",
         "Did you mean \"pi\"?"},
        {"f: h\ndefine: {H: 1}", "unknown name", "Did you mean \"H\"?"},
        {"f: \"1 + sqr(x)\"", "case.yaml:1:9:", "Did you mean \"sqrt\"?"},
        {"f: velocity.z", "unknown name", "velocity.x, velocity.y, x"},
        {"f: 52,5", "case.yaml:1:6:", "decimal comma"},
        {"f: sin(0,5*x)", "case.yaml:1:9:", "decimal comma"},
        {"f: max(0,5, x)", "case.yaml:1:9:", "decimal comma"},
        {"f: 2x", "\"x\"", "operator"},
        {"f: 0x1F", "\"x1F\"", "operator"},
        {"f: x(1 - x)", "\"x\" is a value", "x*("},
        {"f: sin x", "\"sin\"", "parentheses"},
        {"f: 2*(x + 1", "case.yaml:1:6:", "not closed"},
        {"f: x)", "\")\"", "no parenthesis"},
        {"f: x +", "case.yaml:1:7:", "missing"},
        {"f: x = 1", "\"=\"", "=="},
        {"f: x\xC2\xB2", "unexpected", "\xC2\xB2"},
        {"f: 0 < x < 1", "case.yaml:1:10:", "chained"},
        {"f: atan2(x)", "atan2", "2 arguments, not 1"},
        {"f: min(x)", "min", "at least 2"},
        {"f: 1e999", "f:", "too large"},
        {"f: 1/0", "f:", "infinite"},
        {"f: [1, 2]", "f:", "not a list"},
        {"f: 1 + dx(dy(u))", "case.yaml:1:8: error: f: second derivatives", "^"},
        {"define: {a: b + 1, b: 2*a}", "define.b", "a is used by b, which is used by a"},
        {"define: {a: a}", "case.yaml:1:13:", "itself"},
        {"define: {x: 1}", "\"x\"", "already"},
        {"define: {velocity: 1}", "\"velocity\"", "already"},
        {"define: {a-b: 1}", "\"a-b\"", "letters"},
        {"define: {a: q}", "define.a", "\"q\""}};
    for (int i = 0; i < LENGTH(cases); i++)
        assert_refused(read_case(cases[i][0]), cases[i][1], cases[i][2]);
    assert_ok(read_case("f: 2*\xCE\xBD + OR\ndefine: {\xCE\xBD: 1, OR: 2, sin: sin(1)}"));
}

static const char *repeated(pool *memory, const char *start, const char *piece, int count,
                            const char *end)
{
    char *text = test_allocate(memory, 100 + 32 * (count_t)count, 1), *at = stpcpy(text, start);
    for (int i = 0; i < count; i++) {
        for (const char *letter = piece; *letter; letter++)
            if (*letter == '#' || *letter == '@')
                at += text_format(at, 12, "%d", i + (*letter == '@'));
            else
                *at++ = *letter;
    }
    stpcpy(at, end);
    return text;
}

static void takes_long_and_refuses_huge_expressions(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    expression_scope *scope;
    const expression *f;
    const double point[VARIABLES] = {1};
    assert_ok(
        parse_case(memory, repeated(memory, "f: dx(", "x*(x + #) + ", 50000, "0)"), &scope, &f));
    assert_near(value_at(f, point), 2 * 50000 + 49999 * 25000.0, 0);
    assert_ok(parse_case(
        memory, repeated(memory, "f: dx(a0)\ndefine:\n", "  a#: a@ + x\n", 50000, "  a50000: 0"),
        &scope, &f));
    assert_near(expression_value(f), 50000, 0);

    static const char *const nests[] = {"(", "-", "x^", "sin(", "not "};
    for (int i = 0; i < LENGTH(nests); i++)
        assert_refused(read_case(repeated(memory, "f: ", nests[i], 20000, "1")), "f:", "nested");
    assert_refused(read_case(repeated(memory, "define:\n  a0: exp(sin(x*y))/(x + y)\n",
                                      "  a@: dx(dy(a#))\n", 1000, "")),
                   "define.a", "limit of 500000 operations");
}

#define UNARY_CASE(kind, name) {#name "(x)", kind},
#define BINARY_CASE(kind, name) {#name "(x, y)", kind},

/* Against the scalar twin, and bit for bit against itself with the points moved along. */
static void check_operation(const char *text, operation kind, int points, const double *x,
                            const double *y)
{
    SCRATCH_POOL(memory);
    const expression_program *program = compiled(memory, parsed(memory, text));
    double *work = test_allocate(memory, expression_work_size(program) + 1, sizeof *work);
    double *values = test_allocate(memory, points, sizeof *values);
    expression_run(program, points, (const double *[]){x, y}, &values, work + 1);
    for (int q = 0; q < points; q++) {
        const double expected = operation_apply(kind, x[q], strchr(text, 'y') ? y[q] : 0);
        if (values[q] != expected && !(isnan(values[q]) && isnan(expected)))
            check_near(__FILE__, __LINE__, text, values[q], expected,
                       isfinite(expected) ? 1e-15 * fabs(expected) : 0);
    }
    for (int start = 0, size = 1; start + size <= points; start += size, size = size % 11 + 1) {
        double *part = test_allocate(memory, size, sizeof *part);
        expression_run(program, size, (const double *[]){x + start, y + start}, &part, work);
        for (int q = 0; q < size; q++)
            assert_that(part[q] == values[start + q] ||
                        (isnan(part[q]) && isnan(values[start + q])));
    }
}

static void every_instruction_set_agrees(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        operation kind;
    } cases[] = {
        {"-x", OP_NEGATE},         {"abs(x)", OP_ABS},
        {"sqrt(x)", OP_SQRT},      {"sign(x)", OP_SIGN},
        {"floor(x)", OP_FLOOR},    {"x + y", OP_ADD},
        {"x - y", OP_SUBTRACT},    {"x*y", OP_MULTIPLY},
        {"x/y", OP_DIVIDE},        {"min(x, y)", OP_MIN},
        {"max(x, y)", OP_MAX},     {"if(x < y, 1, 0)", OP_LESS},
        {"y >= x", OP_LESS_EQUAL}, {"x == y", OP_EQUAL},
        {"x != y", OP_UNEQUAL},    UNARY_FUNCTIONS(UNARY_CASE) BINARY_FUNCTIONS(BINARY_CASE)};
    static const double special[] = {0, 1, -1, 1e22, -700, INFINITY, NAN};
    enum { POINTS = 603, SPECIALS = LENGTH(special) };
    SCRATCH_POOL(memory);
    double *x = test_random_vector(memory, POINTS, 1), *y = test_random_vector(memory, POINTS, 2);
    for (int q = 0; q < POINTS; q++)
        x[q] *= 1 + 5 * random_at((uint64_t)q);
    for (int i = 0; i < SPECIALS * SPECIALS; i++) {
        x[11 * i] = special[i / SPECIALS];
        y[11 * i] = special[i % SPECIALS];
    }
    for (simd_set set = SIMD_PORTABLE; set <= SIMD_AVX512; set++) {
        simd_limit(set);
        for (int i = 0; i < LENGTH(cases); i++)
            check_operation(cases[i].text, cases[i].kind, POINTS, x, y);
    }
}

static void outputs_share_their_work(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    expression_scope *scope;
    const expression *f[5] = {parsed_in(memory, "exp(x)", &scope)};
    assert_ok(expression_constant(scope, 3, &f[1]));
    assert_ok(expression_combine(scope, '*', f[0], f[1], &f[2]));
    assert_ok(expression_variable(scope, VARIABLE_X, &f[3]));
    f[4] = f[0];
    const expression_program *program;
    assert_ok(expression_compile(memory, LENGTH(f), f, &program));
    assert_int_equal(program->length, 3 + LENGTH(f));

    enum { POINTS = 300 };
    const double *x = test_random_vector(memory, POINTS, 3);
    double values[5][POINTS];
    expression_run(program, POINTS, &x,
                   (double *[]){values[0], values[1], values[2], values[3], values[4]},
                   test_allocate(memory, expression_work_size(program), sizeof *x));
    for (int q = 0; q < POINTS; q++) {
        const double expected[] = {exp(x[q]), 3, 3 * exp(x[q]), x[q], exp(x[q])};
        for (int k = 0; k < LENGTH(f); k++)
            assert_near(values[k][q], expected[k], 1e-14);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(follows_the_grammar),
                                       cmocka_unit_test(keeps_nan_unless_it_is_not_chosen),
                                       cmocka_unit_test(differentiates_powers_at_zero),
                                       cmocka_unit_test(derivatives_match_differences),
                                       cmocka_unit_test(chains_through_fields),
                                       cmocka_unit_test(simplifies),
                                       cmocka_unit_test(explains_what_is_wrong),
                                       cmocka_unit_test(takes_long_and_refuses_huge_expressions),
                                       cmocka_unit_test(every_instruction_set_agrees),
                                       cmocka_unit_test(outputs_share_their_work)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
