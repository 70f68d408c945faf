#include "fem/checkpoint/slabs.h"

#include "core/ranks/ranks.h"
#include "fem/checkpoint/checksum.h"

typedef struct placed_value {
    count_t position;
    double value;
} placed_value;

static count_t slab_length(const slab *self)
{
    return self->is_spread ? (self->total + ranks_count() - 1) / ranks_count() : self->total;
}

strata_status slab_create(pool *memory, bool is_spread, count_t total, slab *created)
{
    *created = (slab){is_spread, total};
    created->first = is_spread ? MIN(total, ranks_index() * slab_length(created)) : 0;
    created->count = MIN(total - created->first, slab_length(created));
    ALLOCATE(memory, created->values, created->count);
    return STRATA_OK;
}

/* The parcels of that many positions, for the ranks whose slabs they are in. */
static strata_status address(pool *memory, const slab *self, count_t count,
                             const count_t *positions, parcels *made)
{
    const count_t length = slab_length(self);
    ALLOCATE(memory, made->counts, ranks_count());
    for (count_t i = 0; i < count; i++)
        if (positions[i] >= 0)
            made->counts[positions[i] / length]++;
    return STRATA_OK;
}

strata_status slab_put(const slab *self, count_t count, const count_t *positions,
                       const double *values)
{
    SCRATCH_POOL(scratch);
    const count_t length = slab_length(self);
    parcels sent, received;
    placed_value *items;
    count_t *next;
    TRY(address(scratch, self, count, positions, &sent));
    ALLOCATE(scratch, items, count);
    ALLOCATE(scratch, next, ranks_count());
    for (int rank = 1; rank < ranks_count(); rank++)
        next[rank] = next[rank - 1] + sent.counts[rank - 1];
    for (count_t i = 0; i < count; i++)
        if (positions[i] >= 0)
            items[next[positions[i] / length]++] = (placed_value){positions[i], values[i]};
    sent.items = items;
    TRY(ranks_deliver(scratch, &sent, sizeof *items, &received));
    const placed_value *arrived = received.items;
    for (count_t i = 0; i < self->count; i++)
        self->values[arrived[i].position - self->first] = arrived[i].value;
    return STRATA_OK;
}

strata_status slab_get(pool *memory, const slab *self, count_t count, const count_t *positions,
                       const double **values)
{
    SCRATCH_POOL(scratch);
    parcels asked = {positions}, wanted, answered;
    TRY(address(scratch, self, count, positions, &asked));
    TRY(ranks_deliver(scratch, &asked, sizeof *positions, &wanted));
    count_t total = 0;
    for (int rank = 0; rank < ranks_count(); rank++)
        total += wanted.counts[rank];
    double *answers;
    ALLOCATE(scratch, answers, total);
    for (count_t i = 0; i < total; i++)
        answers[i] = self->values[((const count_t *)wanted.items)[i] - self->first];
    TRY(ranks_deliver(memory, &(parcels){answers, wanted.counts}, sizeof *answers, &answered));
    *values = answered.items;
    return STRATA_OK;
}

strata_status slab_add_checksum(const slab *self, int64_t *sum)
{
    SCRATCH_POOL(scratch);
    const count_t bytes = self->count * (count_t)sizeof *self->values;
    if (!self->is_spread) {
        *sum = checksum_add(*sum, self->values, bytes);
        return STRATA_OK;
    }
    const int64_t own[2] = {checksum_add(0, self->values, bytes), bytes};
    int64_t(*all)[2];
    count_t count;
    TRY(ranks_gather(scratch, own, 1, sizeof own, (void **)&all, &count));
    for (count_t rank = 0; rank < count; rank++)
        *sum = (int64_t)crc32_combine((uLong)*sum, (uLong)all[rank][0], (z_off_t)all[rank][1]);
    return STRATA_OK;
}
