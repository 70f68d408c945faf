/* A quantity: a scalar, vector or matrix of expressions that the user gave, ready to evaluate. */
#ifndef FEM_FORM_QUANTITY_H
#define FEM_FORM_QUANTITY_H

#include "core/expression/expression.h"

#include <strata/form.h>

enum { MAX_QUANTITY_COMPONENTS = 12 };

typedef struct quantity {
    const char *key; /* such as "regions.core.diffusion" */
    place where;
    int components;
    const expression *parts[MAX_QUANTITY_COMPONENTS];
    const expression_program *program;
    variable_set uses;
    bool is_zero, may_jump;

    /* Of a coefficient that depends on the fields: its derivative by each variable that it uses. */
    const struct quantity *slopes[MAX_VARIABLES];
    const struct quantity *variation; /* of an energy: those by the field's jet, as one quantity */
    const struct written_term *written; /* of a written term's factor: see written.h */
} quantity;

/* Whether values at `count` points, laid out as in a batch, are finite and in the range. If not,
 * `*bad` is the first point at fault among those whose bit q % 8 is set in `watched`. */
bool quantity_is_in_range(const quantity *given, strata_range range, const double *values,
                          int count, unsigned watched, int *bad);

/* The refusal for that point. `position` holds the points as a vector, or is NULL for a constant.
 */
strata_status quantity_refuse(const quantity *given, strata_range range, const double *values,
                              int count, int bad, int dimension, const double *position);

/* Refuses the first watched value of a scalar that is not strictly between `low` and `high`. Equal
 * ends allow any. The other arguments are as above. */
strata_status quantity_check_between(const quantity *given, double low, double high,
                                     const double *values, int count, unsigned watched,
                                     int dimension, const double *position);

/* Compiles the parts, and fills in what follows from them. */
strata_status quantity_compile(pool *memory, quantity *given);

/* "(0.5, 1)" */
enum { POSITION_TEXT = 64 };
const char *position_text(char text[POSITION_TEXT], int dimension, const double *x, int stride);

#endif
