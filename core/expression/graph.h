/* Expressions as a graph in which equal subexpressions are one vertex. Private to this folder.
 *
 * So that formulas read as formulas, building does not return a status. After a failure every
 * builder gives the constant NaN, until graph_status hands the failure over. */
#ifndef CORE_EXPRESSION_GRAPH_H
#define CORE_EXPRESSION_GRAPH_H

#include "core/expression/expression.h"
#include "core/expression/input.h"
#include "core/expression/lookup.h"

struct expression {
    operation kind;
    int serial;                               /* in order of creation */
    const expression *operands[MAX_OPERANDS]; /* NULL past the last */
    double value;              /* of a constant; the number of a variable or an input's part */
    const lookup_table *table; /* of a lookup */
    const input_field *input;  /* of an OP_INPUT */
    variable_set uses;
    uint8_t degrees[SYMBOL_KINDS]; /* as a polynomial in those; 2 is anything past the first */
    bool may_jump, never_negative;
    bool looks_up_fields; /* it reads a table at an argument that depends on the fields */
    expression *next_in_bucket;
};

/* A hash table from an expression and a small tag to a value. All zeros is empty. */
typedef union annotation {
    const expression *derivative, *reach;
    int position;
} annotation;

typedef struct annotations {
    struct annotation_slot *slots;
    count_t count, capacity;
} annotations;

const annotation *annotations_find(const annotations *table, const expression *of, int tag);
strata_status annotations_add(pool *memory, annotations *table, const expression *of, int tag,
                              annotation value);

typedef struct graph {
    pool *memory;
    strata_status status;
    expression **buckets, *spare;
    int count, bucket_count, spare_count;
    annotations derivatives;
} graph;

/* The first failure since the last call, with its message still recorded. */
strata_status graph_status(graph *all);

const expression *graph_constant(graph *all, double value);
const expression *graph_variable(graph *all, int variable);

/* An operation on as many operands as it takes, simplified. */
const expression *graph_unary(graph *all, operation kind, const expression *a);
const expression *graph_binary(graph *all, operation kind, const expression *a,
                               const expression *b);
const expression *graph_lookup(graph *all, operation kind, const lookup_table *table,
                               const expression *a);
const expression *graph_input(graph *all, const input_field *input, input_part part);
const expression *graph_if(graph *all, const expression *condition, const expression *then,
                           const expression *otherwise);

/* A direction is a variable or a symbol, for the partial derivative, or DIRECTION_TOTAL plus an
 * axis. */
enum { DIRECTION_TOTAL = MAX_VARIABLES };
const expression *graph_derivative(graph *all, const expression *of, int direction);

/* The sum over the fields' jets of the partial derivative times the symbol of that kind. */
const expression *graph_variation(graph *all, const expression *of, symbol_kind kind);

static inline symbol_kind kind_of_symbol(int symbol)
{
    return symbol < 2 * MAX_VARIABLES ? IN_FIELDS : (symbol_kind)(symbol / MAX_VARIABLES - 1);
}

static inline bool is_constant(const expression *of, double value)
{
    return of->kind == OP_CONSTANT && of->value == value;
}

#endif
