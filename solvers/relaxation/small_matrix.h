/* Dense matrices of a few rows, such as couple the unknowns of one node. */
#ifndef SOLVERS_RELAXATION_SMALL_MATRIX_H
#define SOLVERS_RELAXATION_SMALL_MATRIX_H

#include <stdbool.h>

enum { MAX_SMALL_ORDER = 12 };

/* Only the first `order` rows and columns are read or written. */
typedef double small_matrix[MAX_SMALL_ORDER][MAX_SMALL_ORDER];

/* In place. A row of zeros is left out with its column, and both are zero in the result. If the
 * rest is singular, all of the result is zero. */
void small_matrix_invert(int order, small_matrix a);

/* For entries that are not negative: the spectral radius, or up to order^(1/32) times as much.
 * Scaling the unknowns does not change it. Overwrites the matrix. */
double small_matrix_radius(int order, small_matrix a);

#endif
