/* Vectors and matrices of expressions, and their calculus. Private to this folder.
 *
 * As in graph.h nothing returns a status: shapes that do not fit are a failure of the graph. */
#ifndef CORE_EXPRESSION_ALGEBRA_H
#define CORE_EXPRESSION_ALGEBRA_H

#include "core/expression/graph.h"

typedef expression_tensor tensor;

/* What the operations know of the mesh. */
typedef struct algebra {
    graph *all;
    expression_space space;
} algebra;

static inline tensor tensor_of(const expression *scalar)
{
    return (tensor){0, 1, {scalar}};
}

/* The length of the space's own vectors. A body of revolution has a third axis, the hoop. */
static inline int algebra_size(const algebra *on)
{
    return on->space.is_revolved ? 3 : on->space.dimension;
}

tensor tensor_identity(const algebra *on);

/* A vector from scalars, or a matrix from its rows. */
tensor tensor_gather(const algebra *on, int count, const tensor *items);

/* With the axes "x" of a vector or "xy" of a matrix, an entry. With "x" of a matrix, a row. */
tensor tensor_select(const algebra *on, const tensor *of, const char *axes, int count);

/* `kind` is one of + - * /. */
tensor tensor_combine(const algebra *on, operation kind, const tensor *a, const tensor *b);

tensor tensor_if(const algebra *on, const expression *condition, const tensor *then,
                 const tensor *otherwise);

/* Entry by entry, in a direction of graph_derivative. */
tensor tensor_derivative(const algebra *on, const tensor *of, int direction);

typedef tensor tensor_function(const algebra *on, const tensor *arguments);
tensor_function tensor_dot, tensor_inner, tensor_outer, tensor_cross; /* of two */
tensor_function tensor_transpose, tensor_sym, tensor_trace, tensor_determinant, tensor_inverse;
tensor_function tensor_grad, tensor_div, tensor_curl, tensor_test, tensor_dt;

/* Records that the function or operator takes no such arguments. `b` may be NULL. */
tensor tensor_refuse(const algebra *on, const char *what, const tensor *a, const tensor *b,
                     const char *remedy);

#endif
