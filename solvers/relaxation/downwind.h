/* An order of the unknowns that follows the flow, found from the matrix alone.
 *
 * Unknown i depends on j by max(-a_ij / a_ii, 0). Next in the order is always the one that depends
 * least, in the sum of the squares, on those that are still to come. So an inflow comes first, a
 * closed streamline is cut once, and the strong lines of an anisotropy are followed from one end.
 */
#ifndef SOLVERS_RELAXATION_DOWNWIND_H
#define SOLVERS_RELAXATION_DOWNWIND_H

#include "core/algebra/sparse.h"

/* Fills `order` with all the unknowns. */
strata_status downwind_order(const sparse *matrix, const double *inverse_diagonal, column_t *order);

#endif
