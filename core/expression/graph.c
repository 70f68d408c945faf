/* Hash consing, constant folding and simplification. Nothing here reorders arithmetic, so a formula
 * is rounded as it was written; only whole powers and squares of roots are rewritten. */
#include "core/expression/graph.h"

#include <math.h>
#include <string.h>

enum { FIRST_BUCKETS = 64, VERTICES_A_BLOCK = 256, LARGEST_MULTIPLIED_POWER = 64 };

static const expression failed = {.kind = OP_CONSTANT, .value = NAN};

strata_status graph_status(graph *all)
{
    const strata_status status = all->status;
    all->status = STRATA_OK;
    return status;
}

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static expression **bucket_of(const graph *all, const expression *vertex)
{
    const uint64_t multiplier = 0x9e3779b97f4a7c15U;
    uint64_t hash = bits_of(vertex->value) + vertex->kind;
    for (int i = 0; i < MAX_OPERANDS; i++) {
        const int serial = vertex->operands[i] ? vertex->operands[i]->serial : 0;
        hash = ((hash ^ hash >> 32) + (uint64_t)serial) * multiplier;
    }
    return &all->buckets[(hash >> 32) & (uint64_t)(all->bucket_count - 1)];
}

static void file_in_bucket(graph *all, expression *vertex)
{
    expression **bucket = bucket_of(all, vertex);
    vertex->next_in_bucket = *bucket;
    *bucket = vertex;
}

static strata_status make_room(graph *all)
{
    if (all->count == EXPRESSION_MAX_OPERATIONS)
        return REFUSE(NOWHERE,
                      "the expressions and their derivatives grow past the limit of %d "
                      "operations",
                      EXPRESSION_MAX_OPERATIONS);
    if (all->spare_count == 0) {
        ALLOCATE(all->memory, all->spare, VERTICES_A_BLOCK);
        all->spare_count = VERTICES_A_BLOCK;
    }
    if (all->count < all->bucket_count)
        return STRATA_OK;
    expression **const old = all->buckets, **buckets;
    const int old_count = all->bucket_count, count = MAX(FIRST_BUCKETS, 2 * old_count);
    ALLOCATE(all->memory, buckets, count);
    all->buckets = buckets;
    all->bucket_count = count;
    for (int i = 0; old && i < old_count; i++)
        for (expression *vertex = old[i], *next; vertex; vertex = next) {
            next = vertex->next_in_bucket;
            file_in_bucket(all, vertex);
        }
    pool_free(all->memory, old);
    return STRATA_OK;
}

static int infer_degree(const expression *vertex, symbol_kind in)
{
    int of[MAX_OPERANDS] = {0};
    for (int i = 0; i < MAX_OPERANDS && vertex->operands[i]; i++)
        of[i] = vertex->operands[i]->degrees[in];
    switch (vertex->kind) {
    case OP_VARIABLE:
        return in == IN_FIELDS ? (vertex->uses & USES_FIELDS) != 0
                               : kind_of_symbol((int)vertex->value) == in;
    case OP_NEGATE:
    case OP_ADD:
    case OP_SUBTRACT:
        return MAX(of[0], of[1]);
    case OP_MULTIPLY:
        return MIN(of[0] + of[1], 2);
    case OP_DIVIDE:
        return of[1] ? 2 : of[0];
    case OP_IF:
        return of[0] ? 2 : MAX(of[1], of[2]);
    default:
        return of[0] || of[1] ? 2 : 0;
    }
}

static void infer_properties(expression *vertex)
{
    const operation kind = vertex->kind;
    for (symbol_kind in = IN_FIELDS; in < SYMBOL_KINDS; in++)
        vertex->degrees[in] = (uint8_t)infer_degree(vertex, in);
    bool all_never_negative = true;
    vertex->may_jump = operation_compares(kind) || kind == OP_IF || kind == OP_SIGN ||
                       kind == OP_FLOOR || kind == OP_ATAN2 || kind == OP_LOOKUP_SLOPE ||
                       (kind == OP_INPUT && input_part_of((int)vertex->value).derivative > 0);
    for (int i = 0; i < MAX_OPERANDS && vertex->operands[i]; i++) {
        vertex->uses |= vertex->operands[i]->uses;
        vertex->may_jump |= vertex->operands[i]->may_jump;
        vertex->looks_up_fields |= vertex->operands[i]->looks_up_fields;
        all_never_negative &= vertex->operands[i]->never_negative;
    }
    vertex->looks_up_fields |= vertex->table && vertex->uses & USES_FIELDS;
    vertex->never_negative =
        (kind == OP_CONSTANT && vertex->value >= 0) || kind == OP_ABS ||
        (kind == OP_MULTIPLY && vertex->operands[0] == vertex->operands[1]) ||
        ((kind == OP_ADD || kind == OP_MULTIPLY || kind == OP_DIVIDE) && all_never_negative);
}

/* The one vertex that is equal to `wanted`. */
static const expression *intern(graph *all, expression wanted)
{
    if (all->status != STRATA_OK)
        return &failed;
    for (const expression *known = all->buckets ? *bucket_of(all, &wanted) : NULL; known;
         known = known->next_in_bucket)
        if (known->kind == wanted.kind && bits_of(known->value) == bits_of(wanted.value) &&
            known->table == wanted.table && known->input == wanted.input &&
            memcmp(known->operands, wanted.operands, sizeof wanted.operands) == 0)
            return known;
    all->status = make_room(all);
    if (all->status != STRATA_OK)
        return &failed;
    expression *vertex = &all->spare[--all->spare_count];
    *vertex = wanted;
    vertex->serial = ++all->count;
    infer_properties(vertex);
    file_in_bucket(all, vertex);
    return vertex;
}

const expression *graph_constant(graph *all, double value)
{
    return intern(all, (expression){.kind = OP_CONSTANT, .value = value == 0 ? 0 : value});
}

const expression *graph_variable(graph *all, int variable)
{
    const variable_set uses = variable < MAX_VARIABLES ? (variable_set)1 << variable : 0;
    return intern(all, (expression){.kind = OP_VARIABLE, .value = variable, .uses = uses});
}

const expression *graph_unary(graph *all, operation kind, const expression *a)
{
    if (a->kind == OP_CONSTANT)
        return graph_constant(all, operation_apply(kind, a->value, 0));
    if (kind == OP_NEGATE && a->kind == OP_NEGATE)
        return a->operands[0];
    if (kind == OP_ABS && a->never_negative)
        return a;
    return intern(all, (expression){.kind = kind, .operands = {a}});
}

const expression *graph_lookup(graph *all, operation kind, const lookup_table *table,
                               const expression *a)
{
    if (a->kind == OP_CONSTANT)
        return graph_constant(all, lookup_apply(table, kind, a->value));
    return intern(all, (expression){.kind = kind, .operands = {a}, .table = table});
}

const expression *graph_input(graph *all, const input_field *input, input_part part)
{
    expression wanted = {.kind = OP_INPUT, .value = input_number_of(part), .input = input};
    for (int axis = 0; axis < 3; axis++)
        wanted.operands[axis] = axis < input->dimension ? graph_variable(all, VARIABLE_X + axis)
                                                        : graph_constant(all, 0);
    return intern(all, wanted);
}

/* The square of a length is smooth at 0, and its derivatives should show that. */
static const expression *square_of_length(graph *all, const expression *a)
{
    const expression *first = a->operands[0], *second = a->operands[1];
    if (a->kind == OP_SQRT && first->never_negative)
        return first;
    if (a->kind != OP_ABS && a->kind != OP_HYPOT)
        return NULL;
    const expression *square =
        intern(all, (expression){.kind = OP_MULTIPLY, .operands = {first, first}});
    if (a->kind == OP_ABS)
        return square;
    return graph_binary(
        all, OP_ADD, square,
        intern(all, (expression){.kind = OP_MULTIPLY, .operands = {second, second}}));
}

static const expression *whole_power(graph *all, const expression *base, int exponent)
{
    if (exponent < 0)
        return graph_binary(all, OP_DIVIDE, graph_constant(all, 1),
                            whole_power(all, base, -exponent));
    if (exponent <= 1)
        return exponent == 1 ? base : graph_constant(all, 1);
    const expression *half = whole_power(all, base, exponent / 2);
    const expression *even = graph_binary(all, OP_MULTIPLY, half, half);
    return exponent % 2 ? graph_binary(all, OP_MULTIPLY, even, base) : even;
}

static const expression *simpler_power(graph *all, const expression *base, double exponent)
{
    if (exponent == 0.5)
        return graph_unary(all, OP_SQRT, base);
    if (exponent == floor(exponent) && fabs(exponent) <= LARGEST_MULTIPLIED_POWER)
        return whole_power(all, base, (int)exponent);
    return NULL;
}

/* A simpler equal, or NULL. If the operation commutes, a constant operand is `a`. */
static const expression *simpler(graph *all, operation kind, const expression *a,
                                 const expression *b)
{
    switch (kind) {
    case OP_ADD:
        return is_constant(a, 0) ? b : NULL;
    case OP_SUBTRACT:
        return is_constant(b, 0) ? a : a == b ? graph_constant(all, 0) : NULL;
    case OP_MULTIPLY:
        if (a == b)
            return square_of_length(all, a);
        if (is_constant(a, -1))
            return graph_unary(all, OP_NEGATE, b);
        return is_constant(a, 0) ? a : is_constant(a, 1) ? b : NULL;
    case OP_DIVIDE: {
        int exponent;
        if (b->kind == OP_CONSTANT && fabs(frexp(b->value, &exponent)) == 0.5 &&
            isnormal(1 / b->value))
            return graph_binary(all, OP_MULTIPLY, graph_constant(all, 1 / b->value), a);
        return is_constant(a, 0) ? a : NULL;
    }
    case OP_POWER:
        return b->kind == OP_CONSTANT ? simpler_power(all, a, b->value) : NULL;
    default:
        return NULL;
    }
}

const expression *graph_binary(graph *all, operation kind, const expression *a, const expression *b)
{
    if (a->kind == OP_CONSTANT && b->kind == OP_CONSTANT)
        return graph_constant(all, operation_apply(kind, a->value, b->value));
    if ((kind == OP_ADD || kind == OP_MULTIPLY) && a->kind != OP_CONSTANT &&
        (b->kind == OP_CONSTANT || b->serial < a->serial))
        return graph_binary(all, kind, b, a);
    const expression *simple = simpler(all, kind, a, b);
    return simple ? simple : intern(all, (expression){.kind = kind, .operands = {a, b}});
}

const expression *graph_if(graph *all, const expression *condition, const expression *then,
                           const expression *otherwise)
{
    if (condition->kind == OP_CONSTANT)
        return isnan(condition->value) ? condition : condition->value != 0 ? then : otherwise;
    if (then == otherwise)
        return then;
    return intern(all, (expression){.kind = OP_IF, .operands = {condition, then, otherwise}});
}
