/* The flux through periodic sides. */
#ifndef FEM_MEASURE_PERIODIC_FLUX_H
#define FEM_MEASURE_PERIODIC_FLUX_H

#include "fem/integrate/terms.h"

/* Collective: adds to measure_flux's results what crosses those of the labelled facets that are
 * periodic. `residual` is wanted around their vertices and the images of those. */
strata_status periodic_flux_add(const term_sum *residual, const label_t *facets,
                                const model_field *field, double *fluxes, double *gross);

#endif
