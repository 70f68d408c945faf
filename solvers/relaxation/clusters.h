/* Smoothing over clusters of strongly coupled nodes. */
#ifndef SOLVERS_RELAXATION_CLUSTERS_H
#define SOLVERS_RELAXATION_CLUSTERS_H

#include "solvers/relaxation/polynomial.h"

/* Gives a polynomial whose own scale is one over the level's absolute row sums the inverse of the
 * level's clusters, if it has any, and the bound that goes with it. Collective. */
strata_status clusters_amend_inverse(pool *memory, level *system, polynomial *terms);

#endif
