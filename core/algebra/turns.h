/* Turns: the rigid motions that a solid has far more of than it deforms. They are to a vector field
 * what an offset is to a scalar: see offsets.h. */
#ifndef CORE_ALGEBRA_TURNS_H
#define CORE_ALGEBRA_TURNS_H

#include "core/algebra/level.h"

/* The rigid motion that fits the first field of x, at the unknowns where x is not zero. NULL, after
 * a look at a few hundred nodes, unless it leaves only a small part of their spread. */
strata_status turns_find(pool *memory, const level *system, const double *x, double **motion);

#endif
