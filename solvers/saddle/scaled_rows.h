/* A saddle point operator K with its rows scaled, W K. W has the inverse roots of the diagonals of
 * A and of the Schur complement, so that every entry of W r is the root of a power: the norm of W r
 * changes by one factor with the units, and is about the energy of a rough error.
 *
 * Coupled fields, with a flow among them or not, get one weight each, from the size of their terms.
 */
#ifndef SOLVERS_SADDLE_SCALED_ROWS_H
#define SOLVERS_SADDLE_SCALED_ROWS_H

#include "core/algebra/level.h"

typedef struct scaled_rows scaled_rows;

/* `scaled` is a level for W K that offers level_apply and the constants, and nothing else. */
strata_status scaled_rows_create(pool *memory, level *system, const scaled_rows **created,
                                 level **scaled);

/* For coupled fields, before any other use: W is then 1 over the largest entry of |K| |z| in each
 * field, for a z of about the solution's size. z has its values again afterwards. */
void scaled_rows_weigh_fields(const scaled_rows *self, double *z);

/* r = W (rhs - K x), without the part that no solution can remove. A NULL x is zero. */
void scaled_rows_residual(const scaled_rows *self, const double *rhs, const double *x, double *r);

/* plain = inv(W) scaled */
void scaled_rows_undo(const scaled_rows *self, const double *scaled, double *plain);

#endif
