/* Derivatives of scalars, vectors and matrices: in space, in time, and along a test function.
 *
 * A gradient has a row for each component. In a body of revolution x is the radius, and the third
 * axis is the hoop, along which nothing varies but the directions themselves. */
#include "core/expression/algebra.h"

#include <math.h>

tensor tensor_derivative(const algebra *on, const tensor *of, int direction)
{
    tensor made = *of;
    for (int i = 0; i < expression_tensor_count(of); i++)
        made.at[i] = graph_derivative(on->all, of->at[i], direction);
    return made;
}

static const expression *along(const algebra *on, const expression *of, int axis)
{
    return axis < on->space.dimension ? graph_derivative(on->all, of, DIRECTION_TOTAL + axis)
                                      : graph_constant(on->all, 0);
}

/* a / r, for an a that is zero on the axis. */
static const expression *over_radius(const algebra *on, const expression *a)
{
    graph *all = on->all;
    const expression *radius = graph_variable(all, VARIABLE_X);
    const expression *is_off_axis =
        graph_binary(all, OP_LESS, graph_constant(all, on->space.axis_tolerance), radius);
    return graph_if(all, is_off_axis, graph_binary(all, OP_DIVIDE, a, radius), along(on, a, 0));
}

static bool fits_space(const algebra *on, const tensor *of)
{
    return of->rank == 0 || of->size == algebra_size(on);
}

tensor tensor_grad(const algebra *on, const tensor *arguments)
{
    if (arguments->rank == 2 || !fits_space(on, arguments))
        return tensor_refuse(on, "grad", arguments, NULL,
                             "it takes a scalar, or a vector with a component for each axis");
    tensor made = {arguments->rank + 1, algebra_size(on)};
    for (int i = 0; i < expression_tensor_count(&made); i++)
        made.at[i] = along(on, arguments->at[i / made.size], i % made.size);
    if (on->space.is_revolved && made.rank == 2) {
        made.at[2] = graph_unary(on->all, OP_NEGATE, over_radius(on, arguments->at[2]));
        made.at[8] = over_radius(on, arguments->at[0]);
    }
    return made;
}

tensor tensor_div(const algebra *on, const tensor *arguments)
{
    if (arguments->rank == 0 || !fits_space(on, arguments))
        return tensor_refuse(on, "div", arguments, NULL,
                             "it takes a vector or a matrix with a component for each axis");
    graph *all = on->all;
    const int n = arguments->size;
    tensor made = {arguments->rank - 1, arguments->rank == 2 ? n : 1};
    for (int i = 0; i < made.size; i++) {
        made.at[i] = graph_constant(all, 0);
        for (int j = 0; j < n; j++)
            made.at[i] =
                graph_binary(all, OP_ADD, made.at[i], along(on, arguments->at[i * n + j], j));
        if (!on->space.is_revolved)
            continue;
        const expression *radial = arguments->at[i * n];
        if (made.rank == 1 && i != 1)
            radial = graph_binary(all, i == 0 ? OP_SUBTRACT : OP_ADD, radial,
                                  arguments->at[i == 0 ? 8 : 2]);
        made.at[i] = graph_binary(all, OP_ADD, made.at[i], over_radius(on, radial));
    }
    return made;
}

/* In a plane, that of a vector is a scalar, and that of a scalar is its gradient turned clockwise.
 */
tensor tensor_curl(const algebra *on, const tensor *arguments)
{
    const int dimension = on->space.dimension;
    graph *all = on->all;
    const expression *const *a = arguments->at;
    if (dimension == 2 && arguments->rank == 0 && !on->space.is_revolved)
        return (tensor){
            1, 2, {along(on, a[0], 1), graph_unary(all, OP_NEGATE, along(on, a[0], 0))}};
    if (dimension == 1 || arguments->rank != 1 || !fits_space(on, arguments))
        return tensor_refuse(on, "curl", arguments, NULL,
                             "it takes a vector in 2D or 3D, or a scalar in a plane");
    if (dimension == 2)
        return tensor_of(graph_binary(all, OP_SUBTRACT, along(on, a[1], 0), along(on, a[0], 1)));
    tensor made = *arguments;
    for (int i = 0; i < 3; i++)
        made.at[i] = graph_binary(all, OP_SUBTRACT, along(on, a[(i + 2) % 3], (i + 1) % 3),
                                  along(on, a[(i + 1) % 3], (i + 2) % 3));
    return made;
}

static tensor refuse(const algebra *on, const char *cause)
{
    if (on->all->status == STRATA_OK)
        on->all->status = REFUSE(NOWHERE, "%s", cause);
    return tensor_of(graph_constant(on->all, NAN));
}

tensor tensor_test(const algebra *on, const tensor *arguments)
{
    tensor made = *arguments;
    variable_set uses = 0;
    for (int i = 0; i < expression_tensor_count(arguments); i++) {
        const expression *of = arguments->at[i];
        if (of->degrees[IN_TESTS] > 0 || of->degrees[IN_RATES] > 0)
            return refuse(on, "test() takes a field, and no test function or dt()");
        uses |= of->uses;
        made.at[i] = graph_variation(on->all, of, IN_TESTS);
    }
    return uses & USES_FIELDS ? made
                              : refuse(on, "test() takes a field, or an expression in the fields");
}

tensor tensor_dt(const algebra *on, const tensor *arguments)
{
    tensor made = tensor_derivative(on, arguments, VARIABLE_T);
    for (int i = 0; i < expression_tensor_count(arguments); i++) {
        if (arguments->at[i]->degrees[IN_RATES] > 0)
            return refuse(
                on, "second derivatives in time are not available: add a field for the first one");
        made.at[i] = graph_binary(on->all, OP_ADD, made.at[i],
                                  graph_variation(on->all, arguments->at[i], IN_RATES));
    }
    return made;
}
