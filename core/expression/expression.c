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

strata_status expression_parse(expression_scope *scope, const node *text, const expression **parsed)
{
    TRY(scope_parse(scope, text, parsed));
    if ((*parsed)->kind == OP_CONSTANT && !isfinite((*parsed)->value))
        return REFUSE_TEXT(text, text->text, "the value is not finite: it is %s",
                           isnan((*parsed)->value) ? "undefined (NaN)" : "infinite");
    scope_question_time(scope, text, (*parsed)->uses);
    return STRATA_OK;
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

strata_status expression_variable(expression_scope *scope, int variable, const expression **made)
{
    TRY(check_variable(variable, MAX_VARIABLES));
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
    TRY(check_variable(variable, MAX_VARIABLES));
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

double expression_value(const expression *of)
{
    return of->kind == OP_CONSTANT ? of->value : NAN;
}
