/* What the Krylov methods share. */
#ifndef SOLVERS_KRYLOV_KRYLOV_H
#define SOLVERS_KRYLOV_KRYLOV_H

#include "core/algebra/vector.h"
#include "solvers/method.h"

extern const option krylov_options[], krylov_restart_options[];

/* Sets up the preconditioner, and points self->data at an array of that many vectors. */
strata_status krylov_setup(solver *self, int vectors);

/* The same, for a method whose short recurrence needs a symmetric preconditioner. */
strata_status krylov_setup_symmetric(solver *self, int vectors);

/* The most steps between restarts. */
int krylov_restart(const solver *self);

/* z = B r, with no part in the null space. */
strata_status krylov_precondition(solver *self, const double *r, double *z);

/* self->residual -= step * image, and its new norm. */
double krylov_reduce_residual(solver *self, double step, const double *image);

/* Breaks down unless a quadratic form of the "operator" or the "preconditioner" is positive. */
strata_status krylov_check_positive(const solver *self, double value, const char *what);

/* Breaks down if a number that the method divides by is zero or not finite. */
strata_status krylov_check_divisor(const solver *self, double value);

#endif
