/* A straight-line program whose registers each hold a block of points. Private to this folder. */
#ifndef CORE_EXPRESSION_PROGRAM_H
#define CORE_EXPRESSION_PROGRAM_H

#include "core/base/simd.h"
#include "core/expression/expression.h"
#include "core/expression/input.h"
#include "core/expression/lookup.h"

enum { WIDEST_VECTOR = 8 };

/* A register, by its offset in the work space; or a constant, by its offset in `constants`. */
typedef struct location {
    int32_t offset;
    bool is_constant;
} location;

typedef struct instruction {
    operation kind;
    int32_t port; /* the number of the variable, of the output or of the input's part */
    location result, operands[MAX_OPERANDS];
    const lookup_table *table; /* of a lookup; else NULL */
    const input_field *input;  /* of an OP_INPUT; else NULL */
} instruction;

static inline bool instruction_repeats_operand(const instruction *self)
{
    const location *at = self->operands;
    return at[0].offset == at[1].offset && at[0].is_constant == at[1].is_constant;
}

struct expression_program {
    instruction *instructions;
    double *constants; /* each WIDEST_VECTOR times over */
    int length, registers, block, output_count;
    variable_set uses;
};

typedef struct program_runner {
    void (*run)(const expression_program *program, count_t points, const double *const *inputs,
                double *const *outputs, double *work);
} program_runner;
SIMD_DECLARE(program_runner, program_runner);

#endif
