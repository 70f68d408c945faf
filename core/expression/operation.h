/* The operations that expressions are made of. Private to this folder. */
#ifndef CORE_EXPRESSION_OPERATION_H
#define CORE_EXPRESSION_OPERATION_H

#include <stdbool.h>

/* The functions that the C library has, under these names, in scalar and in vector form. */
/* clang-format off */
#define UNARY_FUNCTIONS(EACH)                                                                      \
    EACH(OP_SIN, sin) EACH(OP_COS, cos) EACH(OP_TAN, tan)                                          \
    EACH(OP_ASIN, asin) EACH(OP_ACOS, acos) EACH(OP_ATAN, atan)                                    \
    EACH(OP_SINH, sinh) EACH(OP_COSH, cosh) EACH(OP_TANH, tanh)                                    \
    EACH(OP_ASINH, asinh) EACH(OP_ACOSH, acosh) EACH(OP_ATANH, atanh)                              \
    EACH(OP_EXP, exp) EACH(OP_EXPM1, expm1) EACH(OP_LOG, log) EACH(OP_LOG1P, log1p)                \
    EACH(OP_LOG2, log2) EACH(OP_LOG10, log10) EACH(OP_CBRT, cbrt)                                  \
    EACH(OP_ERF, erf) EACH(OP_ERFC, erfc)
#define BINARY_FUNCTIONS(EACH) EACH(OP_POWER, pow) EACH(OP_ATAN2, atan2) EACH(OP_HYPOT, hypot)
#define OPERATION_ENUMERATOR(kind, function) kind,

typedef enum operation {
    OP_CONSTANT, OP_VARIABLE,
    OP_OUTPUT, /* only in programs */
    OP_NEGATE, OP_ABS, OP_SQRT, OP_SIGN, OP_FLOOR,
    OP_LOOKUP, OP_LOOKUP_SLOPE, /* of a table, which gives them their meaning: see lookup.h */
    UNARY_FUNCTIONS(OPERATION_ENUMERATOR)
    OP_ADD, OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE, OP_MIN, OP_MAX,
    OP_LESS, OP_LESS_EQUAL, OP_EQUAL, OP_UNEQUAL,
    BINARY_FUNCTIONS(OPERATION_ENUMERATOR)
    OP_IF,
    OP_INPUT /* see input.h */
} operation;
/* clang-format on */

enum { MAX_OPERANDS = 3 };

static inline bool operation_compares(operation kind)
{
    return kind == OP_LESS || kind == OP_LESS_EQUAL || kind == OP_EQUAL || kind == OP_UNEQUAL;
}

/* The meaning of an operation of one or two operands. Comparisons give 1 or 0. Unlike in C, they,
 * min, max and sign give NaN for NaN, so that a mistake is never hidden. */
double operation_apply(operation kind, double a, double b);

#endif
