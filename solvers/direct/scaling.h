/* Scaling that takes the units and the coefficients out of a matrix. */
#ifndef SOLVERS_DIRECT_SCALING_H
#define SOLVERS_DIRECT_SCALING_H

#include "core/algebra/level.h"

/* Fills in powers of two so that the largest entry in each row and column of
 * diag(row) A diag(column) is of order 1. They are equal if A is symmetric. Both are zero for an
 * unknown that is fixed, or that no equation involves. The entries must be finite. */
strata_status scaling_equilibrate(level *system, double *row, double *column);

#endif
