/* Start values that differ by region, and so jump across the interfaces. */
#ifndef APPS_FRAMEWORK_DRIVER_START_REGIONS_H
#define APPS_FRAMEWORK_DRIVER_START_REGIONS_H

#include "fem/space/space.h"

typedef struct start_region {
    int group;                                  /* of cells */
    const quantity *components[MAX_COMPONENTS]; /* NULL where it changes nothing */
} start_region;

typedef struct start_regions {
    int count;
    start_region *items; /* later ones win */
} start_regions;

/* Reads `initial.regions`, which may be NULL. */
strata_status start_regions_read(model *problem, const node *given, start_regions *read);

bool start_regions_give(const start_regions *regions, int component);

/* Collective: sets a value for each node of a component. Cells in no region take `elsewhere`. */
strata_status start_regions_evaluate(const start_regions *regions, const space *of, int component,
                                     const quantity *elsewhere, double *values);

#endif
