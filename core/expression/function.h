/* The functions that expressions can call. Private to this folder. */
#ifndef CORE_EXPRESSION_FUNCTION_H
#define CORE_EXPRESSION_FUNCTION_H

#include "core/expression/scope.h"

#include <limits.h>

/* How a function is built: as one operation, or from several. */
typedef enum recipe { DIRECT, CEILING, REMAINDER, DERIVATIVE, TABLE, ALGEBRA } recipe;

enum { TWO_OR_MORE = INT_MAX };

typedef struct function {
    const char *name;
    int arguments;
    operation kind;
    recipe made;
    const lookup_table *table;
    tensor_function *apply;
} function;

/* A table or a built-in function; one with no name if there is none. */
function function_find(const expression_scope *scope, token name);

/* For a name in that text that is none. */
strata_status function_refuse(const expression_scope *scope, const node *text, token name);

/* With as many arguments as it takes, or two if it takes any number. */
tensor function_call(const algebra *on, const function *called, const tensor *given);

#endif
