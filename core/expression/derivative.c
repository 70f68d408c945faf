/* Symbolic differentiation. Each vertex is differentiated once in each direction, so a derivative
 * is at most a few times as large as its expression. */
#include "core/expression/graph.h"

#include <math.h>

enum { DEEPEST_BRANCH = 4 };

/* An expression as factor * rest. Derivatives gather their constant factors in front, so that like
 * terms meet: the second derivative of sin(pi*x) is -pi^2 times the vertex that it began with. */
typedef struct term {
    double factor;
    const expression *rest;
} term;

static term split(graph *all, const expression *a)
{
    if (a->kind == OP_CONSTANT)
        return (term){a->value, graph_constant(all, 1)};
    if (a->kind == OP_NEGATE)
        return (term){-1, a->operands[0]};
    if (a->kind == OP_MULTIPLY && a->operands[0]->kind == OP_CONSTANT)
        return (term){a->operands[0]->value, a->operands[1]};
    return (term){1, a};
}

static const expression *scaled(graph *all, double factor, const expression *a)
{
    return graph_binary(all, OP_MULTIPLY, graph_constant(all, factor), a);
}

static const expression *shifted(graph *all, double shift, const expression *a)
{
    return graph_binary(all, OP_ADD, graph_constant(all, shift), a);
}

static const expression *square(graph *all, const expression *a)
{
    return graph_binary(all, OP_MULTIPLY, a, a);
}

/* change * a or change / a. Where a branch of the change is 0 the result is 0, even if a is not
 * finite there: sqrt(max(0, x)) has the derivative 0 left of the origin. */
static const expression *chain_within(graph *all, const expression *change, operation kind,
                                      const expression *a, int depth)
{
    const expression *const *branches = change->operands + 1;
    if (is_constant(change, 0))
        return change;
    if (change->kind == OP_IF && depth < DEEPEST_BRANCH &&
        (is_constant(branches[0], 0) || is_constant(branches[1], 0))) {
        const expression *then = chain_within(all, branches[0], kind, a, depth + 1);
        const expression *otherwise = chain_within(all, branches[1], kind, a, depth + 1);
        return graph_if(all, change->operands[0], then, otherwise);
    }
    const term left = split(all, change), right = split(all, a);
    const double factor = operation_apply(kind, left.factor, right.factor);
    if (!isnormal(factor))
        return graph_binary(all, kind, change, a);
    return scaled(all, factor, graph_binary(all, kind, left.rest, right.rest));
}

static const expression *times(graph *all, const expression *change, const expression *a)
{
    return chain_within(all, change, OP_MULTIPLY, a, 0);
}

static const expression *over(graph *all, const expression *change, const expression *a)
{
    return chain_within(all, change, OP_DIVIDE, a, 0);
}

static const expression *negated(graph *all, const expression *change)
{
    return times(all, change, graph_constant(all, -1));
}

static const expression *plus(graph *all, const expression *a, const expression *b)
{
    const term left = split(all, a), right = split(all, b);
    if (left.rest == right.rest)
        return scaled(all, left.factor + right.factor, left.rest);
    if (right.factor == -1 && !is_constant(a, 0))
        return graph_binary(all, OP_SUBTRACT, a, right.rest);
    return graph_binary(all, OP_ADD, a, b);
}

/* 1 - a^2, as a product that keeps its accuracy near 1. */
static const expression *one_minus_square(graph *all, const expression *a)
{
    return graph_binary(all, OP_MULTIPLY, shifted(all, 1, scaled(all, -1, a)), shifted(all, 1, a));
}

/* The derivative of f = function(a), given that of a. */
static const expression *unary_rule(graph *all, const expression *f, const expression *da)
{
    const expression *a = f->operands[0];
    switch (f->kind) {
    case OP_NEGATE:
        return negated(all, da);
    case OP_ABS:
        return times(all, da, graph_unary(all, OP_SIGN, a));
    case OP_LOOKUP:
        return times(all, da, graph_lookup(all, OP_LOOKUP_SLOPE, f->table, a));
    case OP_SQRT:
        return over(all, da, scaled(all, 2, f));
    case OP_CBRT:
        return over(all, da, scaled(all, 3, square(all, f)));
    case OP_SIN:
        return times(all, da, graph_unary(all, OP_COS, a));
    case OP_COS:
        return times(all, negated(all, da), graph_unary(all, OP_SIN, a));
    case OP_TAN:
        return times(all, da, shifted(all, 1, square(all, f)));
    case OP_ASIN:
    case OP_ACOS:
        return over(all, f->kind == OP_ASIN ? da : negated(all, da),
                    graph_unary(all, OP_SQRT, one_minus_square(all, a)));
    case OP_ATAN:
        return over(all, da, shifted(all, 1, square(all, a)));
    case OP_SINH:
        return times(all, da, graph_unary(all, OP_COSH, a));
    case OP_COSH:
        return times(all, da, graph_unary(all, OP_SINH, a));
    case OP_TANH: /* 1 / cosh^2 would overflow, and its derivative be NaN, beside a sharp layer */
        return times(all, da, one_minus_square(all, f));
    case OP_ASINH:
    case OP_ACOSH:
        return over(
            all, da,
            graph_unary(all, OP_SQRT, shifted(all, f->kind == OP_ASINH ? 1 : -1, square(all, a))));
    case OP_ATANH:
        return over(all, da, one_minus_square(all, a));
    case OP_EXP:
    case OP_EXPM1:
        return times(all, da, graph_unary(all, OP_EXP, a));
    case OP_LOG:
        return over(all, da, a);
    case OP_LOG1P:
        return over(all, da, shifted(all, 1, a));
    case OP_LOG2:
    case OP_LOG10:
        return over(all, da, scaled(all, f->kind == OP_LOG2 ? M_LN2 : M_LN10, a));
    case OP_ERF:
    case OP_ERFC:
        return times(all, da,
                     scaled(all, f->kind == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                            graph_unary(all, OP_EXP, scaled(all, -1, square(all, a)))));
    default: /* steps */
        return graph_constant(all, 0);
    }
}

/* `value`, but 0 where `test` is 0. */
static const expression *unless_zero(graph *all, const expression *test, const expression *value)
{
    return graph_if(all, test, value, graph_constant(all, 0));
}

/* 0 only where both are. */
static const expression *either(graph *all, const expression *a, const expression *b)
{
    return graph_if(all, a, graph_constant(all, 1), b);
}

/* (a^b)' = b a^(b-1) a' + a^b log(a) b'. At a = 0 the second term is 0, and so is the first if b =
 * 0. */
static const expression *power_rule(graph *all, const expression *f, const expression *da,
                                    const expression *db)
{
    const expression *a = f->operands[0], *b = f->operands[1];
    const expression *lower = graph_binary(all, OP_POWER, a, shifted(all, -1, b));
    const expression *slope = graph_binary(all, OP_MULTIPLY, b, lower);
    const expression *by_base = times(all, da, unless_zero(all, either(all, b, a), slope));
    if (is_constant(db, 0))
        return by_base;
    const expression *growth = graph_binary(all, OP_MULTIPLY, f, graph_unary(all, OP_LOG, a));
    return plus(all, by_base, times(all, db, unless_zero(all, a, growth)));
}

static const expression *binary_rule(graph *all, const expression *f, const expression *da,
                                     const expression *db)
{
    const expression *a = f->operands[0], *b = f->operands[1];
    switch (f->kind) {
    case OP_ADD:
        return plus(all, da, db);
    case OP_SUBTRACT:
        return plus(all, da, negated(all, db));
    case OP_MULTIPLY:
        return plus(all, times(all, da, b), times(all, db, a));
    case OP_DIVIDE:
        return over(all, plus(all, da, times(all, negated(all, db), f)), b);
    case OP_MIN:
        return graph_if(all, graph_binary(all, OP_LESS_EQUAL, a, b), da, db);
    case OP_MAX:
        return graph_if(all, graph_binary(all, OP_LESS_EQUAL, b, a), da, db);
    case OP_POWER:
        return power_rule(all, f, da, db);
    case OP_ATAN2:
        return over(all, plus(all, times(all, da, b), times(all, negated(all, db), a)),
                    graph_binary(all, OP_ADD, square(all, a), square(all, b)));
    default: /* hypot */
        return over(all, plus(all, times(all, da, a), times(all, db, b)), f);
    }
}

/* Newton's method often starts where grad u = 0, at which the chain rule makes 0 * infinity of
 * |grad u| and its powers. There the derivative by a field is taken as 0, its symmetric value. */
static const expression *settle_at_root(graph *all, const expression *f, const expression *da,
                                        const expression *df)
{
    if (f->kind == OP_HYPOT)
        return unless_zero(all, f, df);
    if (f->kind != OP_SQRT && f->kind != OP_CBRT && f->kind != OP_POWER)
        return df;
    return da->kind == OP_CONSTANT ? df : unless_zero(all, either(all, f->operands[0], da), df);
}

static bool is_total(int direction)
{
    return direction >= DIRECTION_TOTAL && direction < DIRECTION_TOTAL + 3;
}

static const expression *variable_rule(graph *all, int variable, int direction)
{
    const int axis = direction - DIRECTION_TOTAL, plain = variable % MAX_VARIABLES;
    if (!is_total(direction))
        return graph_constant(all, variable == direction);
    if (plain < VARIABLE_FIRST_FIELD)
        return graph_constant(all, 1);
    if (plain >= VARIABLE_NORMAL && all->status == STRATA_OK)
        all->status = REFUSE(NOWHERE, "derivatives of the normal are not available");
    if (plain < VARIABLE_NORMAL && (plain - VARIABLE_FIRST_FIELD) % 4 == 0)
        return graph_variable(all, variable + 1 + axis);
    if (all->status == STRATA_OK)
        all->status = REFUSE(NOWHERE, "second derivatives of a field are not available: a finite "
                                      "element solution has only first ones");
    return graph_constant(all, 0);
}

/* For a direction that moves one of its coordinates. */
static const expression *input_rule(graph *all, const expression *f, int direction)
{
    const input_part part = input_part_of((int)f->value);
    if (part.derivative == 0)
        return graph_input(all, f->input,
                           (input_part){part.component, 1 + direction % DIRECTION_TOTAL});
    if (all->status == STRATA_OK)
        all->status = REFUSE(NOWHERE,
                             "second derivatives of the input \"%s\" are not available: a finite "
                             "element solution has only first ones",
                             f->input->name);
    return graph_constant(all, 0);
}

static bool moves(const expression *f, int direction)
{
    if (direction < DIRECTION_TOTAL)
        return f->uses >> direction & 1;
    if (!is_total(direction))
        return f->degrees[kind_of_symbol(direction)] > 0;
    return f->uses &
               ((variable_set)1 << (direction - DIRECTION_TOTAL) | USES_FIELDS | USES_NORMAL) ||
           f->degrees[IN_TESTS] > 0 || f->degrees[IN_RATES] > 0;
}

/* The derivative if it is 0 on sight or was found before, else NULL. */
static const expression *known_derivative(graph *all, const expression *f, int direction)
{
    if (!moves(f, direction) || f->kind == OP_SIGN || f->kind == OP_FLOOR ||
        operation_compares(f->kind))
        return graph_constant(all, 0);
    if (f->kind == OP_VARIABLE)
        return variable_rule(all, (int)f->value, direction);
    if (f->kind == OP_INPUT)
        return input_rule(all, f, direction);
    const annotation *found = annotations_find(&all->derivatives, f, direction);
    return found ? found->derivative : NULL;
}

/* Gives the derivative of f, or NULL with the operand that has to be differentiated first. */
static const expression *apply_rule(graph *all, const expression *f, int direction,
                                    const expression **first)
{
    const expression *const zero = graph_constant(all, 0), *d[MAX_OPERANDS] = {zero, zero, zero};
    for (int i = f->kind == OP_IF; i < MAX_OPERANDS && f->operands[i]; i++) {
        d[i] = known_derivative(all, f->operands[i], direction);
        *first = f->operands[i];
        if (!d[i])
            return NULL;
    }
    if (f->kind == OP_IF)
        return graph_if(all, f->operands[0], d[1], d[2]);
    const expression *df =
        f->operands[1] ? binary_rule(all, f, d[0], d[1]) : unary_rule(all, f, d[0]);
    const bool by_field = direction >= VARIABLE_FIRST_FIELD && direction < DIRECTION_TOTAL;
    return by_field ? settle_at_root(all, f, d[0], df) : df;
}

/* Depth first on a stack of our own, since a long sum is as deep as it is long. */
static strata_status differentiate(graph *all, const expression *of, int direction)
{
    SCRATCH_POOL(scratch);
    const expression **stack = NULL, *first = of;
    for (count_t depth = 0, capacity = 0; first || depth > 0;) {
        if (first) {
            RESERVE(scratch, stack, capacity, depth + 1);
            stack[depth++] = first;
        }
        const expression *found = apply_rule(all, stack[depth - 1], direction, &first);
        TRY(all->status);
        if (found) {
            TRY(annotations_add(all->memory, &all->derivatives, stack[--depth], direction,
                                (annotation){.derivative = found}));
            first = NULL;
        }
    }
    return STRATA_OK;
}

const expression *graph_derivative(graph *all, const expression *of, int direction)
{
    if (!known_derivative(all, of, direction) && all->status == STRATA_OK)
        all->status = differentiate(all, of, direction);
    return all->status == STRATA_OK ? known_derivative(all, of, direction)
                                    : graph_constant(all, NAN);
}

const expression *graph_variation(graph *all, const expression *of, symbol_kind kind)
{
    const expression *sum = graph_constant(all, 0);
    for (variable_set rest = of->uses & USES_FIELDS; rest; rest &= rest - 1) {
        const int variable = __builtin_ctzll(rest);
        const expression *part = graph_binary(all, OP_MULTIPLY, graph_derivative(all, of, variable),
                                              graph_variable(all, symbol_of(kind, variable)));
        sum = graph_binary(all, OP_ADD, sum, part);
    }
    return sum;
}
