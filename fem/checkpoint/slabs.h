/* A listed field on several ranks. Each has one stretch of it, its slab, which it writes or reads
 * in one piece. Values travel between the slabs and the ranks that hold their nodes. */
#ifndef FEM_CHECKPOINT_SLABS_H
#define FEM_CHECKPOINT_SLABS_H

#include "core/base/pool.h"

typedef struct slab {
    bool is_spread; /* else this rank has the whole list, and nothing is collective */
    count_t total, first, count;
    double *values;
} slab;

/* This rank's slab of a list of that length. */
strata_status slab_create(pool *memory, bool is_spread, count_t total, slab *created);

/* Collective: puts values at their positions in the list. A negative position is passed over. */
strata_status slab_put(const slab *self, count_t count, const count_t *positions,
                       const double *values);

/* Collective: the values at rising positions. */
strata_status slab_get(pool *memory, const slab *self, count_t count, const count_t *positions,
                       const double **values);

/* Collective: adds the whole list to a checksum. */
strata_status slab_add_checksum(const slab *self, int64_t *sum);

#endif
