#include "core/expression/function.h"

#include "core/base/text.h"

#define UNARY_ROW(kind, name) {#name, 1, kind},
#define BINARY_ROW(kind, name) {#name, 2, kind},
#define ALGEBRA_ROW(name, count, applied)                                                          \
    {#name, count, .made = ALGEBRA, .apply = tensor_##applied},
/* clang-format off */
static const function functions[] = {
    UNARY_FUNCTIONS(UNARY_ROW) BINARY_FUNCTIONS(BINARY_ROW)
    {"ln", 1, OP_LOG}, {"sqrt", 1, OP_SQRT}, {"abs", 1, OP_ABS}, {"sign", 1, OP_SIGN},
    {"floor", 1, OP_FLOOR}, {"ceil", 1, .made = CEILING}, {"mod", 2, .made = REMAINDER},
    {"min", TWO_OR_MORE, OP_MIN}, {"max", TWO_OR_MORE, OP_MAX}, {"if", 3, OP_IF},
    {"dx", 1, .made = DERIVATIVE}, {"dy", 1, .made = DERIVATIVE}, {"dz", 1, .made = DERIVATIVE},
    ALGEBRA_ROW(grad, 1, grad) ALGEBRA_ROW(div, 1, div) ALGEBRA_ROW(curl, 1, curl)
    ALGEBRA_ROW(dot, 2, dot) ALGEBRA_ROW(inner, 2, inner) ALGEBRA_ROW(outer, 2, outer)
    ALGEBRA_ROW(cross, 2, cross) ALGEBRA_ROW(sym, 1, sym) ALGEBRA_ROW(tr, 1, trace)
    ALGEBRA_ROW(det, 1, determinant) ALGEBRA_ROW(inv, 1, inverse)
    ALGEBRA_ROW(transpose, 1, transpose) ALGEBRA_ROW(test, 1, test) ALGEBRA_ROW(dt, 1, dt)};
/* clang-format on */

function function_find(const expression_scope *scope, token name)
{
    const lookup_table *table = scope_find_table(scope, name);
    if (table)
        return (function){table->name, 1, OP_LOOKUP, TABLE, table};
    for (int i = 0; i < LENGTH(functions); i++)
        if (token_is(name, functions[i].name))
            return functions[i];
    return (function){NULL};
}

strata_status function_refuse(const expression_scope *scope, const node *text, token name)
{
    char typed[64];
    text_format(typed, sizeof typed, "%.*s", TOKEN_SHOWN(name));
    if (scope_knows(scope, name))
        return REFUSE_TEXT(text, name.start,
                           "\"%s\" is a value, not a function: a product is written %s*(...)",
                           typed, typed);
    token_blame(text, name.start, "unknown function \"%s\"", typed);
    suggestion search = {.typed = typed};
    const lookup_tables *tables = &scope->tables;
    for (int i = 0; i < tables->count + LENGTH(functions); i++) {
        const char *valid =
            i < tables->count ? tables->items[i].name : functions[i - tables->count].name;
        message_append("%s%s", i ? ", " : "\n  the functions are: ", valid);
        suggestion_offer(&search, valid);
    }
    message_append(".");
    suggestion_append(&search);
    return STRATA_BAD_INPUT;
}

static const expression *call_on_scalars(graph *all, const function *called, const expression *a,
                                         const expression *b)
{
    switch (called->made) {
    case CEILING:
        return graph_binary(all, OP_SUBTRACT, graph_constant(all, 0),
                            graph_unary(all, OP_FLOOR, graph_unary(all, OP_NEGATE, a)));
    case REMAINDER: {
        const expression *whole = graph_unary(all, OP_FLOOR, graph_binary(all, OP_DIVIDE, a, b));
        return graph_binary(all, OP_SUBTRACT, a, graph_binary(all, OP_MULTIPLY, b, whole));
    }
    case TABLE:
        return graph_lookup(all, called->kind, called->table, a);
    default:
        return called->arguments == 1 ? graph_unary(all, called->kind, a)
                                      : graph_binary(all, called->kind, a, b);
    }
}

tensor function_call(const algebra *on, const function *called, const tensor *given)
{
    if (called->made == ALGEBRA)
        return called->apply(on, given);
    if (called->made == DERIVATIVE)
        return tensor_derivative(on, given, DIRECTION_TOTAL + called->name[1] - 'x');
    const bool takes_two = called->arguments > 1 && called->kind != OP_IF;
    if (given[0].rank > 0 || (takes_two && given[1].rank > 0))
        return tensor_refuse(on, called->name, given, takes_two ? given + 1 : NULL,
                             "it is for scalars, such as v.x or the length sqrt(dot(v, v))");
    return called->kind == OP_IF
               ? tensor_if(on, given[0].at[0], given + 1, given + 2)
               : tensor_of(call_on_scalars(on->all, called, given[0].at[0], given[1].at[0]));
}
