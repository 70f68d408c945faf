/* An input: a field that is known before the solve, such as an earlier run's, and that expressions
 * read by name as a function of the position. Whoever makes it says how it is evaluated. */
#ifndef CORE_EXPRESSION_INPUT_FIELD_H
#define CORE_EXPRESSION_INPUT_FIELD_H

#include "core/base/status.h"

/* What holds for one component everywhere. */
typedef struct input_bounds {
    double low, high;
    double steepest[3]; /* the modulus of each derivative is no larger */
} input_bounds;

/* `derivative` is 0 for the value, and 1 to 3 for d/dx to d/dz. */
typedef struct input_part {
    int component, derivative;
} input_part;

/* Threads may call these at once. A point's result does not depend on the other points. */
typedef struct input_methods {
    /* x[i][q] is coordinate i of point q, up to the dimension, and may be `values`. A point outside
     * the field gets what the nearest point inside has. */
    void (*sample)(const void *data, input_part part, int count, const double *const x[3],
                   double *values);

    /* The value at a point, or NaN if that is outside. */
    double (*probe)(const void *data, int component, const double x[3]);
} input_methods;

typedef struct input_field {
    const char *name;
    place where;
    int dimension, components; /* 1, or the dimension */
    input_bounds bounds[3];
    const input_methods *methods;
    const void *data;
} input_field;

typedef struct input_fields {
    int count;
    const input_field *items;
} input_fields;

#endif
