/* Integrals of a quantity against the basis functions, and nodal values made from them. */
#ifndef FEM_INTEGRATE_MOMENTS_H
#define FEM_INTEGRATE_MOMENTS_H

#include "fem/integrate/state.h"

/* The integral of each basis function of the space. */
strata_status moments_of_one(const state *at, double *integrals);

/* The same times one coordinate, or with the same quadrature times none. */
enum { NO_COORDINATE = -1 };
strata_status moments_of_position(const state *at, int axis, double *integrals);

/* For each point of the space's lattice, its share of the micro cells that it is a node of. */
strata_status moments_share_measure(const state *at, double *shares);

/* The same shares times each micro cell's values of a quantity there, or with NULL of 1: one
 * component after the other. Only the materials count that `is_counted` has, unless that is NULL.
 * In a body of revolution these shares are of the section, so that nodes on the axis have some. */
strata_status moments_sum_at_nodes(const state *at, const quantity *summed, const bool *is_counted,
                                   double *sums);

/* Each component of a quantity at all the points of the space's lattice, numbered as space_nodal
 * does. Where micro cells disagree, as on a gradient, it is their mean weighted by measure. Values
 * that are not finite are kept. */
strata_status moments_sample(pool *memory, const state *at, const quantity *sampled,
                             const double **components);

#endif
