#include "core/expression/algebra.h"

#include "core/base/text.h"

#include <math.h>

enum { SHAPE_TEXT = 24 };

static const char *tensor_shape_text(char text[SHAPE_TEXT], const tensor *of)
{
    if (of->rank == 0)
        return "a scalar";
    if (of->rank == 1)
        text_format(text, SHAPE_TEXT, "a vector of %d", of->size);
    else
        text_format(text, SHAPE_TEXT, "a %d by %d matrix", of->size, of->size);
    return text;
}

tensor tensor_refuse(const algebra *on, const char *what, const tensor *a, const tensor *b,
                     const char *remedy)
{
    char first[SHAPE_TEXT], second[SHAPE_TEXT];
    if (on->all->status == STRATA_OK)
        on->all->status = REFUSE(
            NOWHERE, "%s cannot take %s%s%s%s%s", what, tensor_shape_text(first, a),
            b ? " and " : "", b ? tensor_shape_text(second, b) : "", *remedy ? ": " : "", remedy);
    return tensor_of(graph_constant(on->all, NAN));
}

static tensor zeros(const algebra *on, int rank, int size)
{
    tensor made = {rank, rank ? size : 1};
    for (int i = 0; i < LENGTH(made.at); i++)
        made.at[i] = graph_constant(on->all, 0);
    return made;
}

static bool are_alike(const tensor *a, const tensor *b)
{
    return a->rank == b->rank && a->size == b->size;
}

static const expression *times(const algebra *on, const expression *a, const expression *b)
{
    return graph_binary(on->all, OP_MULTIPLY, a, b);
}

static void add_product(const algebra *on, const expression **sum, const expression *a,
                        const expression *b)
{
    *sum = graph_binary(on->all, OP_ADD, *sum, times(on, a, b));
}

/* a b - c d */
static const expression *wedge(const algebra *on, const expression *a, const expression *b,
                               const expression *c, const expression *d)
{
    return graph_binary(on->all, OP_SUBTRACT, times(on, a, b), times(on, c, d));
}

tensor tensor_identity(const algebra *on)
{
    tensor made = zeros(on, 2, algebra_size(on));
    for (int i = 0; i < made.size; i++)
        made.at[i * made.size + i] = graph_constant(on->all, 1);
    return made;
}

/* In a body of revolution, what is written for the section gets zeros around the hoop. */
tensor tensor_gather(const algebra *on, int count, const tensor *items)
{
    const int size = on->space.is_revolved && count == 2 ? 3 : count;
    for (int i = 0; i < count; i++)
        if (!are_alike(&items[i], items) || items->rank == 2 ||
            (items->rank == 1 && items->size != size))
            return tensor_refuse(on, "a list", items, i > 0 ? &items[i] : NULL,
                                 "it holds scalars, or the rows of a square matrix");
    tensor made = zeros(on, items->rank + 1, size);
    const int length = expression_tensor_count(items);
    for (int i = 0; i < count * length; i++)
        made.at[i] = items[i / length].at[i % length];
    return made;
}

tensor tensor_select(const algebra *on, const tensor *of, const char *axes, int count)
{
    bool exists = count <= of->rank;
    int first = 0;
    for (int k = 0; exists && k < of->rank; k++) {
        const int axis = k < count ? (axes[k] | ' ') - 'x' : 0;
        exists = axis >= 0 && axis < of->size;
        first = first * of->size + axis;
    }
    if (!exists) {
        char what[16];
        text_format(what, sizeof what, "\".%.*s\"", MIN(count, 8), axes);
        return tensor_refuse(
            on, what, of, NULL,
            "a vector has .x, .y and .z, and a matrix .xy and so on, up to their size");
    }
    tensor made = zeros(on, of->rank - count, of->size);
    for (int i = 0; i < expression_tensor_count(&made); i++)
        made.at[i] = of->at[first + i];
    return made;
}

/* The sum over the last index of a and the first of b. */
static tensor contract(const algebra *on, const tensor *a, const tensor *b)
{
    const int n = a->size, rows = a->rank == 2 ? n : 1, columns = b->rank == 2 ? n : 1;
    tensor made = zeros(on, a->rank + b->rank - 2, n);
    for (int i = 0; i < rows * columns; i++)
        for (int k = 0; k < n; k++)
            add_product(on, &made.at[i], a->at[i / columns * n + k],
                        b->at[k * columns + i % columns]);
    return made;
}

tensor tensor_combine(const algebra *on, operation kind, const tensor *a, const tensor *b)
{
    const bool is_sum = kind == OP_ADD || kind == OP_SUBTRACT;
    if (is_sum && !are_alike(a, b))
        return tensor_refuse(on, kind == OP_ADD ? "a sum" : "a difference", a, b,
                             a->rank + b->rank == 2 && a->rank != 1 ? "the identity matrix is I"
                                                                    : "");
    if (kind == OP_DIVIDE && b->rank > 0)
        return tensor_refuse(on, "a quotient", a, b, b->rank == 2 ? "multiply by its inv()" : "");
    if (kind == OP_MULTIPLY && a->rank > 0 && b->rank > 0)
        return a->size != b->size ? tensor_refuse(on, "*", a, b, "")
               : a->rank + b->rank == 2
                   ? tensor_refuse(on, "*", a, b, "write dot(a, b) or outer(a, b)")
                   : contract(on, a, b);
    tensor made = a->rank > 0 ? *a : *b;
    for (int i = 0; i < expression_tensor_count(&made); i++)
        made.at[i] = graph_binary(on->all, kind, a->at[a->rank ? i : 0], b->at[b->rank ? i : 0]);
    return made;
}

tensor tensor_if(const algebra *on, const expression *condition, const tensor *then,
                 const tensor *otherwise)
{
    if (!are_alike(then, otherwise))
        return tensor_refuse(on, "if", then, otherwise, "both branches need one shape");
    tensor made = *then;
    for (int i = 0; i < expression_tensor_count(then); i++)
        made.at[i] = graph_if(on->all, condition, then->at[i], otherwise->at[i]);
    return made;
}

tensor tensor_dot(const algebra *on, const tensor *arguments)
{
    const tensor *a = arguments, *b = arguments + 1;
    if (a->rank + b->rank == 0)
        return tensor_combine(on, OP_MULTIPLY, a, b);
    return a->rank > 0 && b->rank > 0 && a->size == b->size ? contract(on, a, b)
                                                            : tensor_refuse(on, "dot", a, b, "");
}

tensor tensor_inner(const algebra *on, const tensor *arguments)
{
    if (!are_alike(arguments, arguments + 1))
        return tensor_refuse(on, "inner", arguments, arguments + 1, "");
    tensor made = zeros(on, 0, 1);
    for (int i = 0; i < expression_tensor_count(arguments); i++)
        add_product(on, made.at, arguments[0].at[i], arguments[1].at[i]);
    return made;
}

tensor tensor_outer(const algebra *on, const tensor *arguments)
{
    if (arguments->rank != 1 || !are_alike(arguments, arguments + 1))
        return tensor_refuse(on, "outer", arguments, arguments + 1, "it takes two vectors");
    tensor made = zeros(on, 2, arguments->size);
    for (int i = 0; i < made.size * made.size; i++)
        made.at[i] = times(on, arguments[0].at[i / made.size], arguments[1].at[i % made.size]);
    return made;
}

/* Of two vectors in a plane, the scalar along its normal. */
tensor tensor_cross(const algebra *on, const tensor *arguments)
{
    if (arguments->rank != 1 || arguments->size == 1 || !are_alike(arguments, arguments + 1))
        return tensor_refuse(on, "cross", arguments, arguments + 1, "it takes two vectors");
    const expression *const *a = arguments[0].at, *const *b = arguments[1].at;
    if (arguments->size == 2)
        return tensor_of(wedge(on, a[0], b[1], a[1], b[0]));
    tensor made = *arguments;
    for (int i = 0; i < 3; i++)
        made.at[i] = wedge(on, a[(i + 1) % 3], b[(i + 2) % 3], a[(i + 2) % 3], b[(i + 1) % 3]);
    return made;
}

tensor tensor_transpose(const algebra *on, const tensor *arguments)
{
    if (arguments->rank != 2)
        return tensor_refuse(on, "transpose", arguments, NULL, "it takes a matrix");
    tensor made = *arguments;
    for (int i = 0; i < made.size * made.size; i++)
        made.at[i] = arguments->at[i % made.size * made.size + i / made.size];
    return made;
}

tensor tensor_sym(const algebra *on, const tensor *arguments)
{
    if (arguments->rank != 2)
        return tensor_refuse(on, "sym", arguments, NULL, "it takes a matrix");
    tensor made = tensor_transpose(on, arguments);
    for (int i = 0; i < made.size * made.size; i++)
        if (made.at[i] != arguments->at[i])
            made.at[i] = times(on, graph_constant(on->all, 0.5),
                               graph_binary(on->all, OP_ADD, made.at[i], arguments->at[i]));
    return made;
}

tensor tensor_trace(const algebra *on, const tensor *arguments)
{
    if (arguments->rank != 2)
        return tensor_refuse(on, "tr", arguments, NULL, "it takes a matrix");
    tensor made = zeros(on, 0, 1);
    for (int i = 0; i < arguments->size; i++)
        made.at[0] =
            graph_binary(on->all, OP_ADD, made.at[0], arguments->at[i * arguments->size + i]);
    return made;
}

static const expression *cofactor(const algebra *on, const tensor *of, int row, int column)
{
    if (of->size == 1)
        return graph_constant(on->all, 1);
    if (of->size == 2) {
        const expression *opposite = of->at[2 * (1 - row) + 1 - column];
        return row == column ? opposite : graph_unary(on->all, OP_NEGATE, opposite);
    }
    const int r = 3 * ((row + 1) % 3), s = 3 * ((row + 2) % 3), c = (column + 1) % 3,
              d = (column + 2) % 3;
    return wedge(on, of->at[r + c], of->at[s + d], of->at[r + d], of->at[s + c]);
}

tensor tensor_determinant(const algebra *on, const tensor *arguments)
{
    if (arguments->rank == 1)
        return tensor_refuse(on, "det", arguments, NULL, "it takes a matrix");
    tensor made = zeros(on, 0, 1);
    for (int j = 0; j < arguments->size; j++)
        add_product(on, made.at, arguments->at[j], cofactor(on, arguments, 0, j));
    return made;
}

tensor tensor_inverse(const algebra *on, const tensor *arguments)
{
    if (arguments->rank == 1)
        return tensor_refuse(on, "inv", arguments, NULL, "it takes a matrix");
    const expression *scale = graph_binary(on->all, OP_DIVIDE, graph_constant(on->all, 1),
                                           tensor_determinant(on, arguments).at[0]);
    tensor made = *arguments;
    for (int i = 0; i < made.size * made.size; i++)
        made.at[i] = times(on, scale, cofactor(on, arguments, i % made.size, i / made.size));
    return made;
}
