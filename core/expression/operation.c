#include "core/expression/operation.h"

#include <math.h>

#define CALL_UNARY(kind, function)                                                                 \
    case kind:                                                                                     \
        return function(a);
#define CALL_BINARY(kind, function)                                                                \
    case kind:                                                                                     \
        return function(a, b);

double operation_apply(operation kind, double a, double b)
{
    if (isnan(a) || isnan(b))
        return NAN;
    switch (kind) {
        UNARY_FUNCTIONS(CALL_UNARY)
        BINARY_FUNCTIONS(CALL_BINARY)
    case OP_NEGATE:
        return -a;
    case OP_ABS:
        return fabs(a);
    case OP_SQRT:
        return sqrt(a);
    case OP_SIGN:
        return (a > 0) - (a < 0);
    case OP_FLOOR:
        return floor(a);
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_DIVIDE:
        return a / b;
    case OP_MIN:
        return a < b ? a : b;
    case OP_MAX:
        return a > b ? a : b;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_UNEQUAL:
        return a != b;
    default:
        return NAN;
    }
}
