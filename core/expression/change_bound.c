/* A modulus of continuity beside each interval:
 *
 *     change(a + b) <= change(a) + change(b)
 *     change(a b)   <= max |a| change(b) + max |b| change(a)
 *
 * and whatever may jump can change by its whole range in any step. */
#include "core/expression/change_bound.h"

#include "core/expression/interval.h"
#include "core/expression/program.h"

static const change_bound ONE = {1, 1, 0};

static interval values_of(change_bound a)
{
    return (interval){a.low, a.high};
}

/* A change that is NaN is unknown. */
static change_bound within(interval values, double change)
{
    const double width = interval_width(values);
    return (change_bound){values.low, values.high, change < width ? change : width};
}

static double change_of_product(change_bound a, change_bound b)
{
    return bound_product(interval_largest(values_of(a)), b.change) +
           bound_product(interval_largest(values_of(b)), a.change);
}

change_bound change_bound_absolute(change_bound a)
{
    return within(interval_absolute(values_of(a)), a.change);
}

change_bound change_bound_reciprocal(change_bound a)
{
    const double least = interval_smallest(values_of(a));
    return within(interval_apply(OP_DIVIDE, values_of(ONE), values_of(a), false),
                  1 / least - 1 / (least + a.change));
}

/* For f(a, parameter), which is monotone and has no inflection but at 0. So it is steepest at an
 * end or there. */
static double change_of_monotone(operation kind, change_bound a, double parameter)
{
    const interval on = interval_in_domain(kind, values_of(a));
    const double step = a.change;
    if (!(step < on.high - on.low) || isinf(on.high - on.low))
        return INFINITY;
    const double starts[] = {on.low, on.high - step, -step / 2};
    const double ends[] = {on.low + step, on.high, step / 2};
    const int places = on.low < 0 && on.high > 0 && kind != OP_EXP ? 3 : 2;
    double change = 0;
    for (int i = 0; i < places; i++) {
        const double here = fabs(operation_apply(kind, ends[i], parameter) -
                                 operation_apply(kind, starts[i], parameter));
        change = isnan(here) ? INFINITY : MAX(change, here);
    }
    return change;
}

static change_bound logarithm(change_bound a)
{
    return within(interval_apply(OP_LOG, values_of(a), values_of(a), false),
                  change_of_monotone(OP_LOG, a, 0));
}

static double change_of_power(change_bound a, change_bound b)
{
    if (b.low != b.high) {
        const change_bound log_a = logarithm(a);
        const interval exponent =
            interval_apply(OP_MULTIPLY, values_of(b), values_of(log_a), false);
        return change_of_monotone(OP_EXP, within(exponent, change_of_product(b, log_a)), 0);
    }
    if (a.low >= 0 || b.low != floor(b.low))
        return change_of_monotone(OP_POWER, (change_bound){MAX(a.low, 0), a.high, a.change}, b.low);
    const double of_size = change_of_monotone(OP_POWER, change_bound_absolute(a), b.low);
    return fmod(b.low, 2) == 0 || a.high <= 0 ? of_size : b.low > 0 ? 2 * of_size : INFINITY;
}

static double change_of_angle(change_bound y, change_bound x)
{
    if (interval_crosses_cut(values_of(y), values_of(x)))
        return INFINITY;
    return hypot(x.change, y.change) /
           hypot(interval_smallest(values_of(x)), interval_smallest(values_of(y)));
}

static double change_of(operation kind, change_bound a, change_bound b, interval result)
{
    switch (kind) {
    case OP_NEGATE:
    case OP_ABS:
        return a.change;
    case OP_SIGN:
    case OP_FLOOR:
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_EQUAL:
    case OP_UNEQUAL:
        return INFINITY;
    case OP_SIN:
    case OP_COS:
        return sqrt(1 - interval_smallest(result) * interval_smallest(result)) * a.change;
    case OP_TAN:
        return (1 + interval_largest(result) * interval_largest(result)) * a.change;
    case OP_COSH:
        return change_of_monotone(kind, change_bound_absolute(a), 0);
    case OP_ADD:
    case OP_SUBTRACT:
        return a.change + b.change;
    case OP_MULTIPLY:
        return change_of_product(a, b);
    case OP_DIVIDE:
        return change_of_product(a, change_bound_reciprocal(b));
    case OP_MIN:
    case OP_MAX:
        if (a.high <= b.low || b.high <= a.low)
            return (a.high <= b.low) == (kind == OP_MIN) ? a.change : b.change;
        return MAX(a.change, b.change);
    case OP_POWER:
        return change_of_power(a, b);
    case OP_ATAN2:
        return change_of_angle(a, b);
    case OP_HYPOT:
        return hypot(a.change, b.change);
    default:
        return change_of_monotone(kind, a, 0);
    }
}

static change_bound apply(operation kind, change_bound a, change_bound b, bool is_square)
{
    const interval values = interval_apply(kind, values_of(a), values_of(b), is_square);
    return within(values, values.low == values.high ? 0 : change_of(kind, a, b, values));
}

static change_bound look_up(const instruction *step, change_bound a)
{
    const interval slopes = lookup_enclose(step->table, OP_LOOKUP_SLOPE, values_of(a));
    return within(lookup_enclose(step->table, step->kind, values_of(a)),
                  step->kind == OP_LOOKUP ? bound_product(interval_largest(slopes), a.change)
                                          : INFINITY);
}

static change_bound read_input(const instruction *step, change_bound x, change_bound y,
                               change_bound z)
{
    const input_part part = input_part_of(step->port);
    return within(
        input_enclose(step->input, part, (interval[]){values_of(x), values_of(y), values_of(z)}),
        input_change(step->input, part, (double[]){x.change, y.change, z.change}));
}

static change_bound choose(change_bound test, change_bound a, change_bound b)
{
    if (!interval_holds(values_of(test), 0))
        return a;
    if (test.low == test.high)
        return b;
    return within(interval_hull(values_of(a), values_of(b)), INFINITY);
}

count_t change_bound_work_size(const expression_program *program)
{
    return program->registers + 1;
}

/* A block's length is a power of two. */
static int32_t register_of(const expression_program *program, location at)
{
    return at.offset >> __builtin_ctz((unsigned)program->block);
}

static change_bound fetch(const expression_program *program, const change_bound *work, location at)
{
    return at.is_constant ? within(interval_between(program->constants[at.offset],
                                                    program->constants[at.offset]),
                                   0)
                          : work[register_of(program, at)];
}

void change_bound_run(const expression_program *program, const change_bound *inputs,
                      change_bound *outputs, change_bound *work)
{
    for (int i = 0; i < program->length; i++) {
        const instruction *now = &program->instructions[i];
        const location *from = now->operands;
        const change_bound a = fetch(program, work, from[0]);
        change_bound *result = &work[register_of(program, now->result)];
        if (now->kind == OP_OUTPUT)
            outputs[now->port] = a;
        else if (now->kind == OP_VARIABLE)
            *result = inputs[now->port];
        else if (now->input)
            *result =
                read_input(now, a, fetch(program, work, from[1]), fetch(program, work, from[2]));
        else if (now->table)
            *result = look_up(now, a);
        else if (now->kind == OP_IF)
            *result = choose(a, fetch(program, work, from[1]), fetch(program, work, from[2]));
        else
            *result = apply(now->kind, a, fetch(program, work, from[1]),
                            instruction_repeats_operand(now));
    }
}
