/* Numbers taken from a solution. A quantity that is not finite where it is needed is bad input. */
#ifndef FEM_MEASURE_MEASURE_H
#define FEM_MEASURE_MEASURE_H

#include "fem/hierarchy/fe_level.h"
#include "fem/integrate/integral.h"

/* A quantity at a point. A gradient is that of one of the fine cells that hold the point. */
strata_status measure_value(const state *at, const quantity *wanted, const double x[3],
                            double *values);

typedef struct extreme {
    double value, x[3];
} extreme;

/* The greatest value of a scalar, or with `sign` -1 the least, at the nodes of the fine cells or
 * facets of a part. Each cell counts with its own gradient and coefficients. Of places with the
 * same value, it has that with the least x, then y, then z. */
strata_status measure_extreme(const state *at, const quantity *wanted, mesh_part over, double sign,
                              extreme *found);

/* For each component of a field, the integral over a group, or WHOLE_BOUNDARY, of the outward
 * normal part of what the form multiplies grad v by. It comes from the residual, so the fluxes of
 * all groups balance the loads to the solver's tolerance. `extra_load`, which may be NULL, is what
 * a time step has on its right-hand side besides, fixed unknowns included. `gross` is the sum of
 * the moduli of the nodes' parts, over all components. In a body of revolution a radial
 * component has no resultant, and gets 0. */
strata_status measure_flux(const fe_level *system, const double *solution, const double *extra_load,
                           int field, int group, double *fluxes, double *gross);

#endif
