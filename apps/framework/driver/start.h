/* The case's `initial`: expressions for the fields, or a checkpoint. */
#ifndef APPS_FRAMEWORK_DRIVER_START_H
#define APPS_FRAMEWORK_DRIVER_START_H

#include "apps/framework/driver/start_regions.h"
#include "apps/framework/time/plan.h"
#include "fem/checkpoint/checkpoint.h"

typedef struct initial_state {
    const quantity *components[MAX_COMPONENTS]; /* NULL is zero */
    start_regions regions;                      /* they change only components that are not NULL */
    const node *file;                           /* NULL if there is none */
    const char *path;
    int refine; /* the case's */
    time_plan time;
    double start; /* the time of the checkpoint, or 0 */
} initial_state;

/* Refuses a checkpoint that does not suit the case, as far as that needs none of its values. */
strata_status start_read(model *problem, node *root, const time_plan *time, initial_state *read);

/* The values on the finest space and, from a checkpoint, its clock and history. */
strata_status start_evaluate(pool *memory, const initial_state *given, const refinement *meshes,
                             checkpoint *start);

#endif
