/* Levels for systems that come with no mesh. What a discretization would know of them is found out
 * from the numbers. */
#ifndef SOLVERS_PUBLIC_USER_SYSTEM_H
#define SOLVERS_PUBLIC_USER_SYSTEM_H

#include "core/algebra/level.h"

#include <strata/linear.h>

/* The level of a borrowed matrix, with its symmetry, and a constant null vector for each connected
 * part whose rows sum to zero. A matrix that is empty, not square or not finite is bad input; the
 * message has no place, and counts rows from 1. */
strata_status user_system_from_matrix(pool *memory, const sparse *matrix, level **created);

/* The level of an operator, which is probed for the same. The diagonal is borrowed, and may be
 * NULL. When a call of the operator fails, `*failure` gets its status, and until that is reset the
 * level gives NaN. */
strata_status user_system_from_operator(pool *memory, count_t size, strata_linear_operator *apply,
                                        void *user, const double *diagonal, strata_status *failure,
                                        level **created);

/* Refuses a right-hand side that is not finite, or that the null space shows to admit no solution.
 * The message has no place. */
strata_status user_system_check_rhs(const level *system, const double *rhs);

#endif
