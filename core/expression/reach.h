/* The arguments at which expressions read a table, as an expression of its own. */
#ifndef CORE_EXPRESSION_REACH_H
#define CORE_EXPRESSION_REACH_H

#include "core/expression/expression.h"

#include <float.h>

/* The reach of an expression is the greatest of `sign` times the arguments that it gives a table.
 * Only arguments that depend on the fields count, and only in the branches of `if` that are taken.
 * With no such argument it has this value. */
#define NO_REACH (-DBL_MAX)

/* Replaces `*reach` by the greater of itself and the reach of an expression. */
strata_status expression_extend_reach(expression_scope *scope, const expression *of,
                                      const lookup_table *table, double sign,
                                      const expression **reach);

#endif
