/* A function that is analytic within the distance R of an interval of width w departs from a
 * polynomial of degree 15 by about (w / R)^16 of its range. Sums and products pass that on. */
#include "core/expression/enclosure.h"

#include "core/expression/program.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum { EXACT_DEGREE = 15 };

/* R for functions such as exp, which have no singularity, and for those with one at about i. */
static const double ENTIRE_REACH = 3, POLE_REACH = 1.5;

typedef struct operand {
    enclosure is;
    double degree; /* as a polynomial in the moving variables; any other function counts as 1 */
} operand;

static_assert(sizeof(operand) <= WIDEST_VECTOR * sizeof(double), "an operand fits a register");

/* w / R for a function with a singularity at `pole`. */
static double spread_near(interval a, double pole)
{
    return interval_width(a) == 0
               ? 0
               : interval_width(a) / interval_smallest((interval){a.low - pole, a.high - pole}) /
                     1.5;
}

/* w / R, for an operation that keeps to one branch. */
static double spread_of(operation kind, interval a, interval b, interval result)
{
    switch (kind) {
    case OP_DIVIDE:
        return spread_near(b, 0);
    case OP_SQRT:
    case OP_CBRT:
    case OP_LOG:
    case OP_LOG2:
    case OP_LOG10:
        return spread_near(a, 0);
    case OP_LOG1P:
        return spread_near(a, -1);
    case OP_POWER:
        return fmax(spread_near(a, 0), spread_near(result, 0));
    case OP_ASIN:
    case OP_ACOS:
    case OP_ACOSH:
    case OP_ATANH:
        return fmax(spread_near(a, -1), spread_near(a, 1));
    case OP_HYPOT:
    case OP_ATAN2:
        return (interval_width(a) + interval_width(b)) /
               hypot(interval_smallest(a), interval_smallest(b));
    case OP_TAN:
        return interval_width(a) * fmax(1, interval_largest(result));
    case OP_ATAN:
    case OP_ASINH:
        return interval_width(a) / fmax(1, interval_smallest(a));
    case OP_TANH:
    case OP_ERF:
    case OP_ERFC:
        return interval_width(a) / POLE_REACH;
    default:
        return interval_width(a) / ENTIRE_REACH;
    }
}

/* min(1, spread^16) */
static double share_unresolved(double spread)
{
    if (!(spread < 1))
        return 1;
    const double fourth = spread * spread * spread * spread;
    return fourth * fourth * fourth * fourth;
}

static double share_rough(const enclosure *of)
{
    return of->roughness == 0 ? 0 : fmin(of->roughness / interval_width(of->values), 1);
}

static uint64_t mix(uint64_t hash, uint64_t added)
{
    return ((hash ^ hash >> 29) + added) * 0x9e3779b97f4a7c15U;
}

static uint64_t mix_outcome(uint64_t hash, double outcome)
{
    uint64_t bits = 0;
    if (outcome != 0)
        memcpy(&bits, &outcome, sizeof bits);
    return mix(hash, 1 + (bits ^ bits >> 32));
}

static bool only_moves(variable_set uses, variable_set moving)
{
    return uses && !(uses & ~moving);
}

static void inherit(enclosure *result, const enclosure *from)
{
    result->uses |= from->uses;
    result->may_switch |= from->may_switch;
    result->branches = mix(result->branches, from->branches);
}

static void mark_undecided(enclosure *result, variable_set moving)
{
    result->may_switch |= only_moves(result->uses, moving);
    result->roughness = result->uses & moving ? interval_width(result->values) : 0;
}

/* The result has the branches of the operand that was taken, and of no other. */
static operand take(const operand *taken, int outcome, variable_set deciding, variable_set moving)
{
    operand result = *taken;
    result.is.uses |= deciding;
    if (only_moves(deciding, moving))
        result.is.branches = mix_outcome(result.is.branches, outcome);
    return result;
}

static operand choose(const enclosure *test, const operand *a, const operand *b,
                      variable_set moving)
{
    const bool is_true = !interval_holds(test->values, 0);
    if (is_true || interval_width(test->values) == 0)
        return take(is_true ? a : b, is_true, test->uses, moving);
    operand result = {{interval_hull(a->is.values, b->is.values)}, MAX(a->degree, b->degree)};
    inherit(&result.is, test);
    mark_undecided(&result.is, moving);
    inherit(&result.is, &a->is);
    inherit(&result.is, &b->is);
    result.is.roughness = fmax(result.is.roughness, fmax(a->is.roughness, b->is.roughness));
    return result;
}

/* Completes the result of a comparison, sign or floor. */
static void finish_step(enclosure *result, variable_set moving)
{
    if (interval_width(result->values) > 0) {
        mark_undecided(result, moving);
        return;
    }
    result->may_switch = false;
    result->branches = only_moves(result->uses, moving) ? mix_outcome(0, result->values.low) : 0;
}

static void finish_product(operand *result, const operand *a, const operand *b)
{
    const enclosure *left = &a->is, *right = &b->is;
    if (interval_largest(left->values) == 0 || interval_largest(right->values) == 0) {
        const enclosure *zero = interval_largest(left->values) == 0 ? left : right;
        result->is.may_switch = zero->may_switch;
        result->is.branches = zero->branches;
        return;
    }
    result->degree = a->degree + b->degree;
    result->is.roughness = bound_product(left->roughness, interval_largest(right->values)) +
                           bound_product(right->roughness, interval_largest(left->values));
    if (result->degree > EXACT_DEGREE)
        result->is.roughness += bound_product(interval_width(result->is.values),
                                              share_unresolved(spread_near(result->is.values, 0)));
}

static void finish_function(operation kind, operand *result, const operand *a, const operand *b,
                            variable_set moving)
{
    if (kind == OP_DIVIDE && !(b->is.uses & moving)) {
        result->is.roughness = bound_product(a->is.roughness, 1 / interval_smallest(b->is.values));
        return;
    }
    const double spread = spread_of(kind, a->is.values, b->is.values, result->is.values);
    const double share = share_unresolved(spread) + share_rough(&a->is) + share_rough(&b->is);
    result->is.roughness =
        result->is.uses & moving ? bound_product(share, interval_width(result->is.values)) : 0;
    result->degree = result->is.uses & moving ? 1 : 0;
}

/* `b` is the constant 0 for an operation with one operand. */
static operand apply(operation kind, const operand *a, const operand *b, bool is_square,
                     variable_set moving)
{
    const interval x = a->is.values, y = b->is.values;
    operand result = {{interval_apply(kind, x, y, is_square)}, MAX(a->degree, b->degree)};
    inherit(&result.is, &a->is);
    inherit(&result.is, &b->is);
    if (operation_compares(kind) || kind == OP_SIGN || kind == OP_FLOOR) {
        finish_step(&result.is, moving);
    } else if (kind == OP_ABS || kind == OP_MIN || kind == OP_MAX) {
        const bool is_below = x.high < y.low;
        if (is_below || x.low >= y.high) {
            const interval values = result.is.values;
            const bool takes_first = kind == OP_ABS || is_below == (kind == OP_MIN);
            result = take(takes_first ? a : b, is_below, result.is.uses, moving);
            result.is.values = values;
        } else {
            mark_undecided(&result.is, moving);
        }
    } else if (kind == OP_NEGATE || kind == OP_ADD || kind == OP_SUBTRACT) {
        result.is.roughness = a->is.roughness + b->is.roughness;
    } else if (kind == OP_MULTIPLY) {
        finish_product(&result, a, b);
    } else if (kind == OP_ATAN2 && interval_crosses_cut(x, y)) {
        mark_undecided(&result.is, moving);
    } else {
        if (kind == OP_ATAN2 && only_moves(result.is.uses, moving))
            result.is.branches = mix_outcome(result.is.branches, x.low < 0);
        finish_function(kind, &result, a, b, moving);
    }
    result.is.roughness = fmin(result.is.roughness, interval_width(result.is.values));
    return result;
}

/* Each piece of a table is a branch, on which the result is linear in the argument. */
static operand look_up(const instruction *step, const operand *a, variable_set moving)
{
    const lookup_table *table = step->table;
    const interval x = a->is.values;
    const count_t piece = lookup_piece(table, x.low);
    operand result = {{lookup_enclose(table, step->kind, x)}, a->degree};
    inherit(&result.is, &a->is);
    if (piece != lookup_piece(table, x.high))
        mark_undecided(&result.is, moving);
    else if (only_moves(result.is.uses, moving))
        result.is.branches = mix_outcome(result.is.branches, (double)piece);
    if (step->kind == OP_LOOKUP && result.is.uses & moving) {
        const double steepest = interval_largest(lookup_enclose(table, OP_LOOKUP_SLOPE, x));
        result.is.roughness = fmin(lookup_bend(table, x) + bound_product(steepest, a->is.roughness),
                                   interval_width(result.is.values));
    }
    return result;
}

static operand fetch(const expression_program *program, const double *work, location where)
{
    operand found = {0};
    if (where.is_constant)
        found.is.values =
            interval_between(program->constants[where.offset], program->constants[where.offset]);
    else
        memcpy(&found, work + where.offset, sizeof found);
    return found;
}

static operand read_input(const expression_program *program, const instruction *step,
                          const double *work, variable_set moving)
{
    operand result = {0};
    interval box[3];
    for (int axis = 0; axis < 3; axis++) {
        const operand coordinate = fetch(program, work, step->operands[axis]);
        box[axis] = coordinate.is.values;
        inherit(&result.is, &coordinate.is);
    }
    result.is.values = input_enclose(step->input, input_part_of(step->port), box);
    mark_undecided(&result.is, moving);
    return result;
}

static operand execute(const expression_program *program, const instruction *next,
                       const double *work, variable_set moving)
{
    if (next->input)
        return read_input(program, next, work, moving);
    const location *at = next->operands;
    const operand a = fetch(program, work, at[0]);
    if (next->table)
        return look_up(next, &a, moving);
    if (next->kind < OP_ADD)
        return apply(next->kind, &a, &(operand){0}, false, moving);
    const operand b = fetch(program, work, at[1]);
    if (next->kind != OP_IF)
        return apply(next->kind, &a, &b, instruction_repeats_operand(next), moving);
    const operand c = fetch(program, work, at[2]);
    return choose(&a.is, &b, &c, moving);
}

/* Of the outputs among the first `length` instructions. */
static enclosure enclose_start(const expression_program *program, int length, const interval *box,
                               variable_set moving, double *work)
{
    enclosure all = {{INFINITY, -INFINITY}};
    for (const instruction *next = program->instructions; next < program->instructions + length;
         next++) {
        if (next->kind == OP_OUTPUT) {
            const enclosure output = fetch(program, work, next->operands[0]).is;
            all.values = interval_hull(all.values, output.values);
            all.roughness = fmax(all.roughness, output.roughness);
            inherit(&all, &output);
            continue;
        }
        const operand result =
            next->kind == OP_VARIABLE
                ? (operand){{box[next->port], .uses = (variable_set)1 << next->port},
                            (double)(moving >> next->port & 1)}
                : execute(program, next, work, moving);
        memcpy(work + next->result.offset, &result, sizeof result);
    }
    return all;
}

enclosure expression_enclose(const expression_program *program, const interval *box,
                             variable_set moving, double *work)
{
    return enclose_start(program, program->length, box, moving, work);
}

interval expression_enclose_operand(const expression_program *program, int index,
                                    const interval *box, double *work)
{
    enclose_start(program, index, box, 0, work);
    return fetch(program, work, program->instructions[index].operands[0]).is.values;
}
