/* Gauss-Seidel on a level that is spread. A rank sweeps the rows that it has whole. The unknowns on
 * the seams take one Jacobi step together, before a forward sweep and after a backward one, which
 * keeps the one the adjoint of the other. */
#ifndef SOLVERS_RELAXATION_SEAM_STEP_H
#define SOLVERS_RELAXATION_SEAM_STEP_H

#include "core/algebra/bounds.h"

typedef struct seam_step {
    const sharing *shared;
    const sparse *matrix;
    double *scale; /* by place; NULL if the level is not spread */
} seam_step;

/* On a level that is spread it replaces the inverse diagonal by one that is zero on the seams, so
 * that a sweep leaves them alone. */
strata_status seam_step_create(pool *memory, level *system, double damping,
                               const double **inverse_diagonal, seam_step *created);

/* Collective. Does nothing on a level that is not spread. */
void seam_step_take(const seam_step *self, bound_pair box, const double *rhs, double *x);

#endif
