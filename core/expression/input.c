/* The names of inputs, and their bounds:  |f(a) - f(b)| <= sum of steepest_i |a_i - b_i|. */
#include "core/expression/input.h"

#include "core/base/text.h"
#include "core/expression/scope.h"

#include <string.h>

double input_change(const input_field *input, input_part part, const double step[3])
{
    double change = 0;
    for (int i = 0; i < 3; i++)
        change += bound_product(
            part.derivative ? INFINITY : input->bounds[part.component].steepest[i], step[i]);
    return change;
}

interval input_enclose(const input_field *input, input_part part, const interval box[3])
{
    const input_bounds *bounds = &input->bounds[part.component];
    double middle[3], reach[3], value;
    for (int i = 0; i < 3; i++) {
        reach[i] = interval_width(box[i]) / 2;
        middle[i] = box[i].low + reach[i];
    }
    if (reach[0] + reach[1] + reach[2] == 0) {
        input->methods->sample(input->data, part, 1,
                               (const double *const[]){middle, middle + 1, middle + 2}, &value);
        return interval_between(value, value);
    }
    if (part.derivative)
        return interval_between(-bounds->steepest[part.derivative - 1],
                                bounds->steepest[part.derivative - 1]);
    const double change = input_change(input, part, reach);
    value = change < bounds->high - bounds->low
                ? input->methods->probe(input->data, part.component, middle)
                : NAN;
    /* fmax and fmin pass over NaN. */
    return interval_between(fmax(bounds->low, value - change), fmin(bounds->high, value + change));
}

const input_field *scope_find_input(const expression_scope *scope, const char *name)
{
    for (int i = 0; i < scope->inputs.count; i++)
        if (strcmp(scope->inputs.items[i].name, name) == 0)
            return &scope->inputs.items[i];
    return NULL;
}

static strata_status check_input_name(const expression_scope *scope, const input_field *input)
{
    TRY(scope_check_spelling(input->name, input->where));
    if (!scope_reserves(scope, input->name) && !scope_find_table(scope, token_read(input->name)))
        return STRATA_OK;
    return REFUSE(
        input->where,
        "an input cannot be called \"%.60s\", which already has a meaning in expressions\n"
        "  choose another name, such as \"%.60s0\"",
        input->name, input->name);
}

/* Each name is a definition that needs no parsing. In 1D a scalar and a vector look alike, so there
 * an input has the names of both. */
strata_status expression_scope_set_inputs(expression_scope *scope, input_fields inputs)
{
    definition *next;
    ALLOCATE(scope->all.memory, next, 2 * (count_t)inputs.count);
    definition *const entries = next;
    const algebra on = scope_algebra(scope);
    for (int i = 0; i < inputs.count; i++) {
        const input_field *input = &inputs.items[i];
        TRY(check_input_name(scope, input));
        tensor parts[3];
        for (int c = 0; c < input->components; c++)
            parts[c] = tensor_of(graph_input(on.all, input, (input_part){c}));
        *next++ = (definition){input->name, input->components == 1
                                                ? parts[0]
                                                : tensor_gather(&on, input->components, parts)};
        if (input->dimension == 1) {
            TRY(text_create(scope->all.memory, &next->name, "%s.x", input->name));
            next++->value = parts[0];
        }
        TRY(graph_status(on.all));
    }
    scope->inputs = inputs;
    scope_adopt_definitions(scope, entries, next - entries);
    return STRATA_OK;
}
