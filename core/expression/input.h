/* Inputs in expressions. Private to this folder.
 *
 * An OP_INPUT has the three coordinates as operands, and a number that says which part it reads. */
#ifndef CORE_EXPRESSION_INPUT_H
#define CORE_EXPRESSION_INPUT_H

#include "core/expression/input_field.h"
#include "core/expression/interval.h"

static inline int input_number_of(input_part part)
{
    return 4 * part.component + part.derivative;
}

static inline input_part input_part_of(int number)
{
    return (input_part){number / 4, number % 4};
}

/* What a part gives while the position stays in a box. */
interval input_enclose(const input_field *input, input_part part, const interval box[3]);

/* A bound on its change in a step that is at most so long along each axis. */
double input_change(const input_field *input, input_part part, const double step[3]);

#endif
