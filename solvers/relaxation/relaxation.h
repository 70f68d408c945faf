/* What the relaxation methods share. */
#ifndef SOLVERS_RELAXATION_RELAXATION_H
#define SOLVERS_RELAXATION_RELAXATION_H

#include "solvers/method.h"

/* `damping`, 1 by default. */
extern const option relaxation_options[];

/* The level's inverse diagonal. A free unknown with a zero there is refused. */
strata_status relaxation_inverse_diagonal(const solver *self, const double **inverse);

#endif
