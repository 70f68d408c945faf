/* Precedence climbing. From the loosest: or, and, not, comparisons, + -, * /, a sign, ^. */
#include "core/expression/function.h"

#include "core/base/text.h"

#include <math.h>
#include <string.h>

typedef enum precedence {
    BINDS_OR,
    BINDS_AND,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_POWER
} precedence;

typedef struct infix {
    const char *spelling;
    precedence binds;
    operation kind;
    bool swapped;
} infix;

static const infix infixes[] = {{"or", BINDS_OR},
                                {"||", BINDS_OR},
                                {"and", BINDS_AND},
                                {"&&", BINDS_AND},
                                {"<", BINDS_COMPARISON, OP_LESS},
                                {"<=", BINDS_COMPARISON, OP_LESS_EQUAL},
                                {">", BINDS_COMPARISON, OP_LESS, true},
                                {">=", BINDS_COMPARISON, OP_LESS_EQUAL, true},
                                {"==", BINDS_COMPARISON, OP_EQUAL},
                                {"!=", BINDS_COMPARISON, OP_UNEQUAL},
                                {"+", BINDS_SUM, OP_ADD},
                                {"-", BINDS_SUM, OP_SUBTRACT},
                                {"*", BINDS_PRODUCT, OP_MULTIPLY},
                                {"/", BINDS_PRODUCT, OP_DIVIDE},
                                {"^", BINDS_POWER, OP_POWER},
                                {"**", BINDS_POWER, OP_POWER}};

typedef struct parser {
    expression_scope *scope;
    graph *all;
    algebra on;
    const node *text;
    token next;
    int depth;
} parser;

static token advance(parser *input)
{
    const token taken = input->next;
    input->next = token_read(taken.start + taken.length);
    return taken;
}

/* Whether that symbol or keyword comes next. A name that the user defined is no keyword. */
static bool sees(const parser *input, const char *spelling)
{
    return token_is(input->next, spelling) && !scope_find_definition(input->scope, input->next);
}

/* Gives a failure of the graph the place of the token that caused it. */
static strata_status check_built(parser *input, token cause, const tensor *built)
{
    const strata_status status = graph_status(input->all);
    if (status == STRATA_BAD_INPUT)
        return REFUSE_TEXT(input->text, cause.start, "%s", strchr(strata_error_message(), ' ') + 1);
    TRY(status);
    for (int i = 0; i < expression_tensor_count(built) && built->at[i]; i++) {
        const expression *entry = built->at[i];
        if (entry->degrees[IN_TESTS] > 1 || entry->degrees[IN_RATES] > 1)
            return REFUSE_TEXT(input->text, cause.start,
                               "a form must be linear in %s, and \"%.*s\" makes it nonlinear",
                               entry->degrees[IN_TESTS] > 1 ? "the test functions"
                                                            : "dt() of the fields",
                               TOKEN_SHOWN(cause));
    }
    return STRATA_OK;
}

static bool has_test(const tensor *of)
{
    for (int i = 0; i < expression_tensor_count(of); i++)
        if (of->at[i]->degrees[IN_TESTS] > 0)
            return true;
    return false;
}

/* Of two terms of a sum, each must have a test function if the other has. */
static bool lacks_test(const tensor *of, const tensor *other)
{
    for (int i = 0; has_test(other) && !has_test(of) && i < expression_tensor_count(of); i++)
        if (!is_constant(of->at[i], 0))
            return true;
    return false;
}

static bool is_between_digits(const parser *input, const char *comma)
{
    return *comma == ',' && comma > input->text->text && text_is_digit(comma[-1]) &&
           text_is_digit(comma[1]);
}

static strata_status refuse_decimal_comma(const parser *input, const char *comma)
{
    return REFUSE_TEXT(input->text, comma,
                       "this looks like a decimal comma: write a number with a point, as in 0.5");
}

/* For a token that cannot follow a complete operand. `opening` is the open parenthesis, or NULL. */
static strata_status refuse_after_operand(const parser *input, const char *opening)
{
    const token found = input->next;
    if (is_between_digits(input, found.start))
        return refuse_decimal_comma(input, found.start);
    if (found.kind == TOKEN_END)
        return REFUSE_TEXT(input->text, opening, "this %s is not closed",
                           opening && *opening == '[' ? "bracket" : "parenthesis");
    const char *remedy = found.kind != TOKEN_SYMBOL || sees(input, "(")
                             ? ": an operator, such as *, is missing before it"
                         : sees(input, ")") ? ": no parenthesis is open"
                         : sees(input, "=") ? ": a comparison is written =="
                         : sees(input, ",") ? ": a vector is written [a, b]"
                         : sees(input, "%") ? ": a remainder is written mod(a, b)"
                         : sees(input, "?") ? ": a choice is written if(condition, a, b)"
                                            : "";
    return REFUSE_TEXT(input->text, found.start, "unexpected \"%.*s\"%s", TOKEN_SHOWN(found),
                       remedy);
}

static strata_status close_parenthesis(parser *input, token opening)
{
    if (!sees(input, *opening.start == '[' ? "]" : ")"))
        return refuse_after_operand(input, opening.start);
    advance(input);
    return STRATA_OK;
}

static strata_status parse_above(parser *input, precedence least, tensor *value);

static strata_status parse_call(parser *input, token name, tensor *value)
{
    const function found = function_find(input->scope, name), *called = &found;
    if (!called->name)
        return function_refuse(input->scope, input->text, name);
    const bool any_count = called->arguments == TWO_OR_MORE;
    const token opening = input->next;
    tensor given[MAX_OPERANDS] = {{0}};
    const char *bare_comma = NULL;
    bool spaced_comma = false;
    int count = 0;
    do {
        const token separator = advance(input);
        bare_comma = is_between_digits(input, separator.start) ? separator.start : bare_comma;
        spaced_comma |= count > 0 && separator.start[1] == ' ';
        if (any_count && count >= 2) {
            given[0] = function_call(&input->on, called, given);
            TRY(check_built(input, name, given));
        }
        TRY(parse_above(input, BINDS_OR, &given[MIN(count, any_count ? 1 : MAX_OPERANDS - 1)]));
        count++;
    } while (sees(input, ","));
    TRY(close_parenthesis(input, opening));
    if (bare_comma && (any_count ? spaced_comma : count > called->arguments))
        return refuse_decimal_comma(input, bare_comma);
    if (any_count ? count < 2 : count != called->arguments)
        return REFUSE_TEXT(input->text, name.start, "%s takes %s%d argument%s, not %d",
                           called->name, any_count ? "at least " : "",
                           any_count ? 2 : called->arguments, called->arguments > 1 ? "s" : "",
                           count);
    *value = function_call(&input->on, called, given);
    return STRATA_OK;
}

static strata_status parse_number(parser *input, token number, tensor *value)
{
    /* A lone digit is not left to strtod, which would read on into 0x1F. */
    const double read =
        number.length == 1 ? *number.start - '0' : text_to_double(number.start, NULL);
    if (!isfinite(read))
        return REFUSE_TEXT(input->text, number.start, "this number is too large");
    *value = tensor_of(graph_constant(input->all, read));
    return STRATA_OK;
}

static strata_status parse_list(parser *input, token opening, tensor *value)
{
    tensor items[3];
    int count = 0;
    for (;; advance(input)) {
        if (count == LENGTH(items))
            return REFUSE_TEXT(input->text, opening.start, "a vector has at most 3 components");
        TRY(parse_above(input, BINDS_OR, &items[count++]));
        if (!sees(input, ","))
            break;
    }
    *value = tensor_gather(&input->on, count, items);
    return close_parenthesis(input, opening);
}

/* The .x or .xy after a parenthesis or a bracket. */
static strata_status parse_entry(parser *input, tensor *value)
{
    const token axes = token_read(input->next.start + 1);
    if (!sees(input, ".") || axes.kind != TOKEN_NAME || axes.start != input->next.start + 1)
        return STRATA_OK;
    const token dot = advance(input);
    advance(input);
    *value = tensor_select(&input->on, value, axes.start, axes.length);
    return check_built(input, dot, value);
}

static strata_status parse_operand(parser *input, tensor *value)
{
    const bool is_not = sees(input, "!") || sees(input, "not");
    const token first = advance(input);
    if (is_not) {
        TRY(parse_above(input, BINDS_COMPARISON, value));
        *value = value->rank > 0 ? tensor_refuse(&input->on, "not", value, NULL, "")
                                 : tensor_of(graph_binary(input->all, OP_EQUAL, value->at[0],
                                                          graph_constant(input->all, 0)));
    } else if (token_is(first, "-") || token_is(first, "+")) {
        TRY(parse_above(input, BINDS_POWER, value));
        for (int i = 0; token_is(first, "-") && i < expression_tensor_count(value); i++)
            value->at[i] = graph_unary(input->all, OP_NEGATE, value->at[i]);
    } else if (token_is(first, "(")) {
        TRY(parse_above(input, BINDS_OR, value));
        TRY(close_parenthesis(input, first));
    } else if (token_is(first, "[")) {
        TRY(parse_list(input, first, value));
    } else if (first.kind == TOKEN_NUMBER) {
        TRY(parse_number(input, first, value));
    } else if (first.kind == TOKEN_END) {
        return REFUSE_TEXT(input->text, first.start, "a value is missing at the end");
    } else if (first.kind != TOKEN_NAME) {
        return REFUSE_TEXT(input->text, first.start, "expected a value, not \"%.*s\"",
                           TOKEN_SHOWN(first));
    } else if (sees(input, "(")) {
        TRY(parse_call(input, first, value));
    } else if (function_find(input->scope, first).name && !scope_knows(input->scope, first)) {
        return REFUSE_TEXT(input->text, first.start,
                           "the function \"%.*s\" needs its arguments in parentheses",
                           TOKEN_SHOWN(first));
    } else {
        TRY(scope_look_up(input->scope, input->text, first, value));
    }
    TRY(check_built(input, first, value));
    return parse_entry(input, value);
}

/* `and` and `or` are choices, so that their right side may be NaN where the left one decides. */
static const expression *combine_scalars(graph *all, const infix *sign, const expression *a,
                                         const expression *b)
{
    if (sign->binds > BINDS_AND)
        return graph_binary(all, sign->kind, sign->swapped ? b : a, sign->swapped ? a : b);
    const expression *zero = graph_constant(all, 0);
    const expression *truth =
        operation_compares(b->kind) ? b : graph_binary(all, OP_UNEQUAL, b, zero);
    return sign->binds == BINDS_AND ? graph_if(all, a, truth, zero)
                                    : graph_if(all, a, graph_constant(all, 1), truth);
}

static tensor combine(const algebra *on, const infix *sign, const tensor *a, const tensor *b)
{
    if (sign->binds == BINDS_SUM || sign->binds == BINDS_PRODUCT)
        return tensor_combine(on, sign->kind, a, b);
    if (a->rank > 0 || b->rank > 0)
        return tensor_refuse(on, sign->spelling, a, b,
                             sign->kind == OP_POWER ? "a square is written inner(a, a)" : "");
    return tensor_of(combine_scalars(on->all, sign, a->at[0], b->at[0]));
}

static const infix *next_infix(const parser *input)
{
    for (int i = 0; i < LENGTH(infixes); i++)
        if (sees(input, infixes[i].spelling))
            return &infixes[i];
    return NULL;
}

/* Reads on for as long as the operators bind at least as tightly as `least`. */
static strata_status parse_above(parser *input, precedence least, tensor *value)
{
    if (input->depth++ > EXPRESSION_MAX_DEPTH)
        return REFUSE_TEXT(input->text, input->next.start,
                           "the expression is nested too deeply: the limit is %d levels",
                           EXPRESSION_MAX_DEPTH);
    TRY(parse_operand(input, value));
    bool compared = false;
    for (const infix *sign; (sign = next_infix(input)) && sign->binds >= least;) {
        const token written = advance(input);
        if (compared && sign->binds == BINDS_COMPARISON)
            return REFUSE_TEXT(input->text, written.start,
                               "comparisons cannot be chained: write a < b and b < c");
        compared = sign->binds == BINDS_COMPARISON;
        tensor right;
        TRY(parse_above(input, MIN(sign->binds + 1, BINDS_POWER), &right));
        if (sign->binds == BINDS_SUM && (lacks_test(value, &right) || lacks_test(&right, value)))
            return REFUSE_TEXT(input->text, written.start,
                               "the term %s \"%c\" has no test function, and each term of a form "
                               "needs one as a factor",
                               has_test(value) ? "after" : "before", *written.start);
        *value = combine(&input->on, sign, value, &right);
        TRY(check_built(input, written, value));
    }
    input->depth--;
    return STRATA_OK;
}

static strata_status refuse_node(const node *text)
{
    token_blame(text, NULL, "one number or expression is needed, %s",
                text->kind == NODE_LIST ? "not a list"
                : text->count           ? "not a map"
                                        : "but there is no value");
    node_append_comma_hint(text);
    return STRATA_BAD_INPUT;
}

static strata_status parse_items(expression_scope *scope, const node *list, tensor *parsed)
{
    tensor items[3];
    if (list->count < 1 || list->count > LENGTH(items))
        return REFUSE_TEXT(list, NULL, "a vector has 1 to 3 components, not %d", list->count);
    for (int i = 0; i < list->count; i++)
        TRY(scope_parse(scope, list->items[i], &items[i]));
    const algebra on = scope_algebra(scope);
    *parsed = tensor_gather(&on, list->count, items);
    const strata_status status = graph_status(on.all);
    return status == STRATA_BAD_INPUT
               ? REFUSE_TEXT(list, NULL, "%s", strchr(strata_error_message(), ' ') + 1)
               : status;
}

strata_status scope_parse(expression_scope *scope, const node *text, tensor *parsed)
{
    if (text->kind != NODE_TEXT)
        return text->kind == NODE_LIST ? parse_items(scope, text, parsed) : refuse_node(text);
    parser input = {scope, &scope->all, scope_algebra(scope), text, token_read(text->text), 0};
    TRY(parse_above(&input, BINDS_OR, parsed));
    return input.next.kind == TOKEN_END ? STRATA_OK : refuse_after_operand(&input, NULL);
}

strata_status scope_parse_scalar(expression_scope *scope, const node *text,
                                 const expression **parsed)
{
    if (text->kind != NODE_TEXT)
        return refuse_node(text);
    tensor value;
    TRY(scope_parse(scope, text, &value));
    *parsed = value.at[0];
    if (value.rank == 0)
        return STRATA_OK;
    const token first = token_read(text->text);
    const bool is_name =
        first.kind == TOKEN_NAME && token_read(first.start + first.length).kind == TOKEN_END;
    return REFUSE_TEXT(text, first.start,
                       "this is %s, and a scalar is needed: take an entry, as %.*s.%s, or %s",
                       value.rank == 1 ? "a vector" : "a matrix",
                       is_name ? MIN(first.length, 60) : 5, is_name ? first.start : "(...)",
                       value.rank == 1 ? "x" : "xx", value.rank == 1 ? "dot(a, b)" : "inner(a, b)");
}
