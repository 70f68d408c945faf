/* The expression language: parsed once, differentiated exactly, evaluated on blocks of points. */
#ifndef CORE_EXPRESSION_EXPRESSION_H
#define CORE_EXPRESSION_EXPRESSION_H

#include "core/expression/input_field.h"
#include "core/expression/lookup_table.h"
#include "core/options/node.h"

/* Variables: the position, the time, then the value and three derivatives of each component of the
 * fields, in the order in which the fields were added. */
enum { VARIABLE_X, VARIABLE_Y, VARIABLE_Z, VARIABLE_T, VARIABLE_FIRST_FIELD, MAX_VARIABLES = 64 };

/* The last ones tell of a point's site in the mesh, and only results read them: the size and the
 * material of its cell, and the condition and the three components of the normal of its facet. */
enum {
    VARIABLE_CELL_SIZE = MAX_VARIABLES - 6,
    VARIABLE_MATERIAL,
    VARIABLE_CONDITION,
    VARIABLE_NORMAL
};

/* `derivative` is 0 for the value, and 1 to 3 for d/dx to d/dz. */
static inline int variable_of_component(int component, int derivative)
{
    return VARIABLE_FIRST_FIELD + 4 * component + derivative;
}

/* Limits: the nesting of one expression, and the distinct operations of a scope with derivatives.
 */
enum { EXPRESSION_MAX_DEPTH = 200, EXPRESSION_MAX_OPERATIONS = 500000 };

/* Bit v stands for variable v. */
typedef uint64_t variable_set;
#define USES_POSITION ((variable_set)7)
#define USES_TIME ((variable_set)8)
#define USES_SITE (~(variable_set)0 << VARIABLE_CELL_SIZE)
#define USES_FACET (~(variable_set)0 << VARIABLE_CONDITION)
#define USES_NORMAL (~(variable_set)0 << VARIABLE_NORMAL)
#define USES_FIELDS (~(USES_POSITION | USES_TIME | USES_SITE))

/* The names that expressions may use. Expressions are immutable, and live in its pool. */
typedef struct expression_scope expression_scope;
typedef struct expression expression;

/* A scalar, a vector or a square matrix, row by row. */
typedef struct expression_tensor {
    int rank, size; /* 0, 1 or 2; and its length along each index, which for a scalar is 1 */
    const expression *at[9];
} expression_tensor;

static inline int expression_tensor_count(const expression_tensor *of)
{
    return of->rank == 2 ? of->size * of->size : of->size;
}

/* What grad, div and I need to know of the mesh. In a body of revolution, vectors and matrices have
 * a third axis, around the hoop. */
typedef struct expression_space {
    int dimension;
    bool is_revolved;
    double axis_tolerance; /* the radius up to which a point is on the axis */
} expression_space;

/* In three dimensions, until it is told otherwise. */
strata_status expression_scope_create(pool *memory, expression_scope **scope);
void expression_scope_set_space(expression_scope *scope, expression_space space);

/* From now on, a result that is spelled exactly wins over a variable in another letter case. */
void expression_scope_prefer_results(expression_scope *scope);

/* A scalar is `name`; a vector has `name.x`, `name.y` and `name.z`, up to its components. */
strata_status expression_scope_add_field(expression_scope *scope, const char *name, bool is_vector,
                                         int components);

/* Makes the tables, which are borrowed, functions of one argument. Each hides a built-in function
 * of exactly its name. They come before the definitions. */
strata_status expression_scope_set_tables(expression_scope *scope, lookup_tables tables);

/* Names the inputs, which are borrowed: `name`, or `name.x` and so on. They come after the tables
 * and before the definitions. */
strata_status expression_scope_set_inputs(expression_scope *scope, input_fields inputs);

/* Adds the names of a `define` map, which may be NULL, after the fields. They may refer to each
 * other in any order; loops, bad names and bad expressions are refused here. */
strata_status expression_scope_define(expression_scope *scope, const node *definitions);

/* Results, such as a stress, are known only once the data are, and the data cannot read them. So
 * their names are reserved before the definitions, bound after the data, and then opened to all
 * later expressions. Any other name hides a result's. */
typedef struct result_name {
    const char *stem; /* borrowed */
    char suffix[4];   /* such as ".xy", or empty */
} result_name;

strata_status expression_scope_reserve(expression_scope *scope, result_name name);

/* A name that was not reserved is for formulas only. */
strata_status expression_scope_bind(expression_scope *scope, result_name name,
                                    const expression *value);

/* Parses a formula of the program's own, which sees the bound names and no definition. */
strata_status expression_parse_formula(expression_scope *scope, const char *formula,
                                       const expression **parsed);

strata_status expression_scope_open_results(expression_scope *scope);

/* How often expressions have read a result so far, by its name or through a definition. */
count_t expression_scope_results_read(const expression_scope *scope);

/* From now on, warns once if the time is written `T`, also in the definitions so far, or if an
 * expression of a steady problem reads the time. */
void expression_scope_watch_time(expression_scope *scope, bool is_steady);

/* Parses a text node. Messages name its key path, and point into the text. A constant that is
 * not finite is refused. */
strata_status expression_parse(expression_scope *scope, const node *text,
                               const expression **parsed);

/* The same for a text or a list of any shape, with the mesh's own axes only. */
strata_status expression_parse_tensor(expression_scope *scope, const node *text,
                                      expression_tensor *parsed);

/* Parses a weak form: a scalar that is linear in test(), and affine in dt() of the fields. */
strata_status expression_parse_form(expression_scope *scope, const node *text,
                                    const expression **parsed);

/* Each part of a field's jet has a variable, a test function and a rate. The last two are symbols
 * past the variables, which only forms have. They can be differentiated by, and never evaluated. */
typedef enum symbol_kind { IN_FIELDS, IN_TESTS, IN_RATES, SYMBOL_KINDS } symbol_kind;

static inline int symbol_of(symbol_kind kind, int variable)
{
    return variable + (kind == IN_FIELDS ? 0 : (1 + (int)kind) * MAX_VARIABLES);
}

/* The variation of an expression: its derivative along the test functions. */
strata_status expression_vary(expression_scope *scope, const expression *of,
                              const expression **variation);

/* Those variables, or else all the symbols of that kind, get one value. */
typedef struct expression_setting {
    symbol_kind kind;
    variable_set variables;
    double value;
} expression_setting;

strata_status expression_substitute(expression_scope *scope, const expression *of,
                                    expression_setting wanted, const expression **made);

/* Sorts the terms of a sum into those that are affine in the fields, and the rest. */
strata_status expression_split(expression_scope *scope, const expression *of,
                               const expression **affine, const expression **rest);

strata_status expression_constant(expression_scope *scope, double value, const expression **made);
strata_status expression_variable(expression_scope *scope, int variable, const expression **made);

/* `symbol` is one of + - * /. */
strata_status expression_combine(expression_scope *scope, char symbol, const expression *left,
                                 const expression *right, const expression **made);

/* if(variable == label, then, otherwise) */
strata_status expression_select(expression_scope *scope, int variable, int label,
                                const expression *then, const expression *otherwise,
                                const expression **made);

/* The partial derivative by one variable or symbol, with all others held. */
strata_status expression_partial(expression_scope *scope, const expression *of, int variable,
                                 const expression **derivative);

/* dx, dy or dz (axis 0 to 2), with the chain rule through the fields. */
strata_status expression_derivative(expression_scope *scope, const expression *of, int axis,
                                    const expression **derivative);

variable_set expression_uses(const expression *of);

/* Whether it may jump: it has a comparison, `if`, `sign`, `floor` or the like, of a variable. */
bool expression_may_jump(const expression *of);

bool expression_is_zero(const expression *of);

/* The value of an expression that uses no variable. */
double expression_value(const expression *of);

/* Several expressions compiled together, sharing what they have in common. */
typedef struct expression_program expression_program;
strata_status expression_compile(pool *memory, int count, const expression *const *expressions,
                                 const expression_program **program);

/* The doubles of work space that a run needs, for any number of points. */
count_t expression_work_size(const expression_program *program);

/* Sets outputs[k][q] to expression k at point q < points. inputs[v] holds variable v at each point,
 * and is read only if used. Threads may run one program at once, each with its own work space. A
 * point's result does not depend on its position in the block. */
void expression_run(const expression_program *program, count_t points, const double *const *inputs,
                    double *const *outputs, double *work);

#endif
