/* Offsets: the constants, such as 293 K or 1 bar, that a solution has far more of than it varies
 * by.
 *
 * Most rows of an operator map them to zero, but for round-off. The rows of a lattice repeat, so
 * that round-off adds up like a source, a leak, which can outweigh the true fluxes. */
#ifndef CORE_ALGEBRA_OFFSETS_H
#define CORE_ALGEBRA_OFFSETS_H

#include "core/algebra/extent.h"
#include "core/algebra/level.h"

enum { LEAST_OFFSET = 4 }; /* times a field's range: that which a solver takes out */

/* The offset of each component of x that is over `least_ratio` times the field's range, at the
 * unknowns where x is not zero. NULL if there is none. */
strata_status offsets_find(pool *memory, const level *system, const double *x, double least_ratio,
                           double **offsets);

/* Whether the offsets of a vector with the first extents also serve one with the second. */
bool offsets_still_serve(const level *system, const extent *then, const extent *now);

/* What offsets_mend keeps of a level from one call to the next. It starts as zeros. */
typedef struct leak_probe {
    double *offsets, *sizes; /* about |A| |offsets|, for these offsets */
    double *image, *work;
} leak_probe;

/* Adds to rhs what cancels the leak near x. With `expected`, the rows that would map the offsets to
 * that are meant. With `subtracts`, rhs is then made that of the system for x less the offsets. */
strata_status offsets_mend(pool *memory, leak_probe *probe, level *system, const double *x,
                           const double *offsets, const double *expected, bool subtracts,
                           double *rhs);

#endif
