/* The vector twin of operation_apply. Every point goes through the same vector instructions: the
 * last vector of a call is filled up with copies of the last point. */
#include "core/expression/program.h"

#include <math.h>
#include <string.h>

/* The width, and the prefix that the x86-64 vector function ABI gives to functions of that width.
 */
#if defined __AVX512F__
#define LANES 8
#define VECTOR_PREFIX "_ZGVeN8"
#elif defined __AVX2__
#define LANES 4
#define VECTOR_PREFIX "_ZGVdN4"
#else
#define LANES 2
#define VECTOR_PREFIX "_ZGVbN2"
#endif

typedef double vector __attribute__((vector_size(8 * LANES), may_alias));
typedef int64_t mask __attribute__((vector_size(8 * LANES)));

#define LANEWISE(name, parameters, value)                                                          \
    static inline vector name parameters                                                           \
    {                                                                                              \
        double results[LANES];                                                                     \
        for (int lane = 0; lane < LANES; lane++)                                                   \
            results[lane] = value;                                                                 \
        return load(results);                                                                      \
    }

static inline vector load(const double *values)
{
    vector loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

/* Compilers call glibc's libmvec only under -ffast-math, so it is called by name. -lm links it. */
#if defined __x86_64__ && defined __GLIBC__ && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 235
#define DECLARE_UNARY(kind, name) vector vector_##name(vector) __asm__(VECTOR_PREFIX "v_" #name);
#define DECLARE_BINARY(kind, name)                                                                 \
    vector vector_##name(vector, vector) __asm__(VECTOR_PREFIX "vv_" #name);
#else
#define DECLARE_UNARY(kind, name) LANEWISE(vector_##name, (vector a), name(a[lane]))
#define DECLARE_BINARY(kind, name)                                                                 \
    LANEWISE(vector_##name, (vector a, vector b), name(a[lane], b[lane]))
#endif
UNARY_FUNCTIONS(DECLARE_UNARY)
BINARY_FUNCTIONS(DECLARE_BINARY)
LANEWISE(vector_sqrt, (vector a), sqrt(a[lane]))
LANEWISE(vector_floor, (vector a), floor(a[lane]))

static inline vector choose(mask condition, vector then, vector otherwise)
{
    return (vector)((condition & (mask)then) | (~condition & (mask)otherwise));
}

static inline vector truth(mask condition)
{
    return (vector)(condition & (mask)((vector){0} + 1));
}

/* `value`, but NaN, which has all bits set here, where a or b is NaN. */
static inline vector keep_nan(vector value, vector a, vector b)
{
    return (vector)((mask)value | (mask)(a != a) | (mask)(b != b)); /* NOLINT(misc-redundant-*) */
}

/* An operand moves on by one vector at a time, or by none if it is a constant. */
typedef struct stream {
    const vector *at;
    ptrdiff_t stride;
} stream;

static inline vector take(stream *operand)
{
    const vector value = *operand->at;
    operand->at += operand->stride;
    return value;
}

#define LOOP(kind, declarations, value)                                                            \
    case kind:                                                                                     \
        for (int i = 0; i < vectors; i++) {                                                        \
            declarations;                                                                          \
            result[i] = value;                                                                     \
        }                                                                                          \
        break;
#define UNARY(kind, value) LOOP(kind, const vector a = take(&first), value)
#define BINARY(kind, value)                                                                        \
    LOOP(kind, const vector a = take(&first); const vector b = take(&second), value)
#define CALL_UNARY(kind, name) UNARY(kind, vector_##name(a))

static inline void compute(operation kind, int vectors, vector *result, stream first, stream second,
                           stream third)
{
    switch (kind) {
        UNARY_FUNCTIONS(CALL_UNARY)
        CALL_UNARY(OP_SQRT, sqrt)
        CALL_UNARY(OP_FLOOR, floor)
        UNARY(OP_NEGATE, -a)
        UNARY(OP_ABS, (vector)((mask)a & INT64_MAX))
        UNARY(OP_SIGN, keep_nan(truth((mask)(a > 0)) - truth((mask)(a < 0)), a, a))
        BINARY(OP_ADD, a + b)
        BINARY(OP_SUBTRACT, a - b)
        BINARY(OP_MULTIPLY, (a * b))
        BINARY(OP_DIVIDE, a / b)
        BINARY(OP_MIN, keep_nan(choose((mask)(a < b), a, b), a, b))
        BINARY(OP_MAX, keep_nan(choose((mask)(a > b), a, b), a, b))
        BINARY(OP_LESS, keep_nan(truth((mask)(a < b)), a, b))
        BINARY(OP_LESS_EQUAL, keep_nan(truth((mask)(a <= b)), a, b))
        BINARY(OP_EQUAL, keep_nan(truth((mask)(a == b)), a, b))
        BINARY(OP_UNEQUAL, keep_nan(truth((mask)(a != b)), a, b))
        BINARY(OP_POWER, keep_nan(vector_pow(a, b), a, b))
        BINARY(OP_HYPOT, keep_nan(vector_hypot(a, b), a, b))
        BINARY(OP_ATAN2, vector_atan2(a, b))
        UNARY(OP_IF, keep_nan(choose((mask)(a != 0), take(&second), take(&third)), a, a))
    default:
        break;
    }
}

static inline void look_up(const instruction *step, int vectors, vector *result, stream argument)
{
    for (int i = 0; i < vectors; i++) {
        const vector a = take(&argument);
        for (int lane = 0; lane < LANES; lane++)
            result[i][lane] = lookup_apply(step->table, step->kind, a[lane]);
    }
}

static inline void load_points(const double *values, int points, vector *result)
{
    const int whole = points / LANES, left = points % LANES;
    for (int i = 0; i < whole; i++)
        result[i] = load(values + i * LANES);
    for (int lane = 0; left > 0 && lane < LANES; lane++)
        result[whole][lane] = values[whole * LANES + MIN(lane, left - 1)];
}

static inline void store_points(stream from, int points, double *values)
{
    int q = 0;
    for (; q + LANES <= points; q += LANES) {
        const vector value = take(&from);
        memcpy(values + q, &value, sizeof value);
    }
    for (int lane = 0; q + lane < points; lane++)
        values[q + lane] = (*from.at)[lane];
}

static inline stream stream_at(location where, const double *constants, const double *work)
{
    return (stream){(const vector *)((where.is_constant ? constants : work) + where.offset),
                    !where.is_constant};
}

/* Only a coordinate past the input's dimension is a constant, and that is not read. */
static inline void sample(const instruction *step, int points, const double *work, double *result)
{
    const double *x[3] = {NULL};
    for (int axis = 0; axis < step->input->dimension; axis++)
        x[axis] = work + step->operands[axis].offset;
    step->input->methods->sample(step->input->data, input_part_of(step->port), points, x, result);
    for (int q = points; q % LANES != 0; q++)
        result[q] = result[points - 1];
}

static void run(const expression_program *program, count_t points, const double *const *inputs,
                double *const *outputs, double *work)
{
    const instruction *const end = program->instructions + program->length;
    const double *const constants = program->constants;
    for (count_t start = 0; start < points; start += program->block) {
        const int size = (int)MIN(program->block, points - start);
        for (const instruction *next = program->instructions; next < end; next++) {
            vector *result = (vector *)(work + next->result.offset);
            const stream first = stream_at(next->operands[0], constants, work);
            if (next->kind == OP_VARIABLE)
                load_points(inputs[next->port] + start, size, result);
            else if (next->kind == OP_OUTPUT)
                store_points(first, size, outputs[next->port] + start);
            else if (next->input)
                sample(next, size, work, work + next->result.offset);
            else if (next->table)
                look_up(next, (size + LANES - 1) / LANES, result, first);
            else
                compute(next->kind, (size + LANES - 1) / LANES, result, first,
                        stream_at(next->operands[1], constants, work),
                        stream_at(next->operands[2], constants, work));
        }
    }
}

const program_runner SIMD_NAME(program_runner) = {run};
