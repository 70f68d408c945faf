/* Making expressions, and asking about them, from outside this folder. */
#include "core/expression/scope.h"

#include <math.h>
#include <string.h>

static strata_status deliver(expression_scope *scope, const expression *built,
                             const expression **made)
{
    *made = built;
    return graph_status(&scope->all);
}

/* Only a form may have test functions and rates. */
static strata_status check_entry(expression_scope *scope, const node *text, const expression *entry,
                                 bool is_form)
{
    const char *start = text->kind == NODE_TEXT ? text->text : NULL;
    if (entry->kind == OP_CONSTANT && !isfinite(entry->value))
        return REFUSE_TEXT(text, start, "the value is not finite: it is %s",
                           isnan(entry->value) ? "undefined (NaN)" : "infinite");
    if (!is_form && (entry->degrees[IN_TESTS] > 0 || entry->degrees[IN_RATES] > 0))
        return REFUSE_TEXT(text, start, "only a `form` can read %s of a field",
                           entry->degrees[IN_TESTS] > 0 ? "test()" : "dt()");
    scope_question_time(scope, text, entry->uses);
    return STRATA_OK;
}

strata_status expression_parse(expression_scope *scope, const node *text, const expression **parsed)
{
    TRY(scope_parse_scalar(scope, text, parsed));
    return check_entry(scope, text, *parsed, false);
}

strata_status expression_parse_tensor(expression_scope *scope, const node *text,
                                      expression_tensor *parsed)
{
    TRY(scope_parse(scope, text, parsed));
    if (scope->space.is_revolved && parsed->size == 3) {
        parsed->size = 2;
        parsed->at[2] = parsed->at[3];
        parsed->at[3] = parsed->at[4];
    }
    for (int i = 0; i < expression_tensor_count(parsed); i++)
        TRY(check_entry(scope, text, parsed->at[i], false));
    return STRATA_OK;
}

strata_status expression_parse_form(expression_scope *scope, const node *text,
                                    const expression **parsed)
{
    const expression *untested;
    TRY(scope_parse_scalar(scope, text, parsed));
    TRY(expression_substitute(scope, *parsed, (expression_setting){IN_TESTS}, &untested));
    if (!is_constant(untested, 0))
        return REFUSE_TEXT(text, text->text,
                           "each term needs a test function as a factor, such as test(%s)",
                           scope->field_count > 0 ? scope->fields[0].name : "u");
    return check_entry(scope, text, *parsed, true);
}

strata_status expression_vary(expression_scope *scope, const expression *of,
                              const expression **variation)
{
    return deliver(scope, graph_variation(&scope->all, of, IN_TESTS), variation);
}

strata_status expression_constant(expression_scope *scope, double value, const expression **made)
{
    return deliver(scope, graph_constant(&scope->all, value), made);
}

static strata_status check_variable(int variable, int count)
{
    if (variable < 0 || variable >= count)
        return REFUSE(NOWHERE, "variable %d is not one of 0 to %d", variable, count - 1);
    return STRATA_OK;
}

static strata_status check_symbol(int symbol)
{
    const symbol_kind kind = kind_of_symbol(symbol);
    return kind == IN_TESTS || kind == IN_RATES ? STRATA_OK : check_variable(symbol, MAX_VARIABLES);
}

strata_status expression_variable(expression_scope *scope, int variable, const expression **made)
{
    TRY(check_symbol(variable));
    return deliver(scope, graph_variable(&scope->all, variable), made);
}

strata_status expression_combine(expression_scope *scope, char symbol, const expression *left,
                                 const expression *right, const expression **made)
{
    static const char symbols[] = {'+', '-', '*', '/'};
    static const operation kinds[] = {OP_ADD, OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE};
    const char *found = memchr(symbols, symbol, sizeof symbols);
    if (!found)
        return REFUSE(NOWHERE, "expressions are combined by one of + - * /");
    return deliver(scope, graph_binary(&scope->all, kinds[found - symbols], left, right), made);
}

strata_status expression_select(expression_scope *scope, int variable, int label,
                                const expression *then, const expression *otherwise,
                                const expression **made)
{
    TRY(check_variable(variable, MAX_VARIABLES));
    graph *all = &scope->all;
    const expression *is_there =
        graph_binary(all, OP_EQUAL, graph_variable(all, variable), graph_constant(all, label));
    return deliver(scope, graph_if(all, is_there, then, otherwise), made);
}

strata_status expression_partial(expression_scope *scope, const expression *of, int variable,
                                 const expression **derivative)
{
    TRY(check_symbol(variable));
    return deliver(scope, graph_derivative(&scope->all, of, variable), derivative);
}

strata_status expression_derivative(expression_scope *scope, const expression *of, int axis,
                                    const expression **derivative)
{
    TRY(check_variable(axis, VARIABLE_Z + 1));
    return deliver(scope, graph_derivative(&scope->all, of, DIRECTION_TOTAL + axis), derivative);
}

variable_set expression_uses(const expression *of)
{
    return of->uses;
}

bool expression_may_jump(const expression *of)
{
    return of->may_jump;
}

bool expression_is_zero(const expression *of)
{
    return is_constant(of, 0);
}

double expression_value(const expression *of)
{
    return of->kind == OP_CONSTANT ? of->value : NAN;
}
