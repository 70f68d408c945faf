/* The solution of one run of a sweep, as the start of the next. All is collective. */
#ifndef APPS_FRAMEWORK_STUDY_WARM_START_H
#define APPS_FRAMEWORK_STUDY_WARM_START_H

#include "apps/framework/driver/simulation.h"

/* Start with `memory` alone, a pool that holds nothing else. The values are listed as in a
 * checkpoint, since a space's own numbering changes with the case's regions and conditions. */
typedef struct warm_start {
    pool *memory;
    const mesh *grid; /* NULL until a solution is kept */
    int refine, component_count, degrees[MAX_COMPONENTS];
    slab listed[MAX_COMPONENTS];
    int64_t initial; /* a checksum of the start that its case gave */
} warm_start;

/* What became of a warm start in one run. */
typedef struct warm_offer {
    const warm_start *kept; /* NULL if the run is to have its own start */
    bool is_taken;
    int64_t initial;
} warm_offer;

/* The `choose` of a start_chooser, whose user is a warm_offer. A run takes the start if it is
 * steady, is nonlinear or has bounds, and iterates to a tolerance; and if it has the mesh, the
 * elements and the `initial` of the run that was kept. */
strata_status warm_start_choose(void *user, simulation *run);

/* Keeps the solution of a run that has converged, if it is of that kind. `grid` is the run's mesh
 * or one with the same cells, and is borrowed. */
strata_status warm_start_keep(warm_start *kept, const warm_offer *offer, const simulation *run,
                              const mesh *grid);

#endif
