/* How a sweep finishes the entities that other ranks hold too. The bundles that touch them come
 * first. Once those are done this rank's sums are sent, and travel while the others are swept. */
#ifndef FEM_SWEEP_EXCHANGE_H
#define FEM_SWEEP_EXCHANGE_H

#include "fem/sweep/sweep.h"

#include <stdatomic.h>

/* Start from {pass, the layout's seam_bundles}. */
typedef struct exchange {
    const sweep *pass;
    atomic_int pending; /* bundles on the seam that are not done */
    bool is_sent;
} exchange;

/* After each bundle. Only the first thread talks to other ranks. */
void exchange_note(exchange *self, entity_t index, int thread);

/* Collective, after all bundles. */
void exchange_finish(exchange *self);

#endif
