/* Integrals of quantities at a state. One that is not finite where it is needed is bad input. */
#ifndef FEM_INTEGRATE_INTEGRAL_H
#define FEM_INTEGRATE_INTEGRAL_H

#include "fem/integrate/survey.h"

/* The integral of each component of a quantity over a group of cells or facets, WHOLE_MESH or
 * WHOLE_BOUNDARY. */
strata_status measure_integral(const state *at, const quantity *integrand, int group,
                               double *integrals);

/* The same over a part, or with `is_mean` divided by the part's measure. On an inner facet with no
 * side, a quantity that reads the site is the mean of both sides. */
strata_status measure_over(const state *at, const quantity *integrand, mesh_part over, bool is_mean,
                           double *values);

/* The integral of a coefficient of the cells, by the rule that terms have. It may be NaN. */
strata_status measure_coefficient(const state *at, int id, double *value);

/* The integral over the facets that are not labelled NO_LABEL of a vector's outward normal part.
 * The quantity has the vector's components from `first_axis` on. */
strata_status measure_outflow(const state *at, const quantity *flow, int first_axis,
                              const label_t *facets, double *outflow);

/* For the errors of a field against an exact solution, given by component: a quantity with two
 * components, the squares of the difference and of its gradient. */
strata_status measure_prepare_errors(model *problem, int field, const quantity *const *exact,
                                     const quantity **squares);

/* The L2 norm and the H1 seminorm, from those. */
strata_status measure_errors(const state *at, const quantity *squares, double norms[2]);

#endif
