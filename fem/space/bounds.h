/* The bounds on a scalar field, at its nodes. */
#ifndef FEM_SPACE_BOUNDS_H
#define FEM_SPACE_BOUNDS_H

#include "fem/space/fixed_values.h"

typedef struct bounds {
    double *lower, *upper; /* NULL if the problem has none; infinite in a region that has none */
} bounds;

/* A node between regions has the tightest of their bounds. Bounds
 * that cross, and fixed values outside them, are refused with the position. */
strata_status bounds_evaluate(pool *memory, const fixed_values *fixed, double time, bounds *made);

#endif
