/* The boundary values of a space's fixed unknowns. */
#ifndef FEM_SPACE_FIXED_VALUES_H
#define FEM_SPACE_FIXED_VALUES_H

#include "fem/space/space.h"

typedef struct fixed_values {
    const space *of;
    double *values; /* in the order of the fixed runs; NULL if all are zero at all times */
} fixed_values;

/* Evaluates them at that time, and refuses any that is not finite. Start from {space}; a later call
 * reuses the memory. */
strata_status fixed_values_evaluate(pool *memory, double time, fixed_values *fixed);

/* Replaces the values, unless they are NULL, by the fixed entries of x. */
void fixed_values_take(const fixed_values *fixed, const double *x);

/* Sets the fixed entries of x. A floating group gets the value that its condition has now. */
void fixed_values_impose(const fixed_values *fixed, double *x);

/* Takes the fixed entries of x back to start + part (x - start). A NULL start is zero. */
void fixed_values_blend(const space *of, const double *start, double part, double *x);

#endif
