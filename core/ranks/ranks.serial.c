/* The build without MPI: there is one rank, and it has no neighbours. */
#include "core/ranks/ranks.h"

#include "core/ranks/launcher.h"

#include <string.h>

/* Each copy would solve the whole case, and all would write the same files. */
strata_status ranks_start(pool *memory)
{
    (void)memory;
    if (launcher_ranks() > 1)
        notice("this strata was built without MPI, so each of the %d ranks runs the whole case\n"
               "  `make MPI=1` builds one that shares it out",
               launcher_ranks());
    return STRATA_OK;
}

strata_status team_create(pool *memory, int communicator, team **created)
{
    (void)memory, (void)communicator, (void)created;
    return REFUSE(NOWHERE, "this Strata was built without MPI, so it takes no communicator\n"
                           "  build it with -DSTRATA_MPI=ON");
}

team *ranks_join(team *joined)
{
    (void)joined;
    return NULL;
}

int ranks_count(void)
{
    return 1;
}

int ranks_index(void)
{
    return 0;
}

void ranks_reduce(ranks_operation operation, count_t count, double *values)
{
    (void)operation, (void)count, (void)values;
}

count_t ranks_total(count_t mine)
{
    return mine;
}

count_t ranks_total_before(count_t mine)
{
    (void)mine;
    return 0;
}

int ranks_on_machine(void)
{
    return 1;
}

strata_status ranks_broadcast(int from, void *bytes, count_t size)
{
    (void)from, (void)bytes, (void)size;
    return STRATA_OK;
}

strata_status ranks_gather(pool *memory, const void *mine, count_t count, size_t size, void **all,
                           count_t *total)
{
    *all = pool_allocate(memory, count, size);
    if (!*all)
        return STRATA_SYSTEM_ERROR;
    memcpy(*all, mine, (size_t)count * size);
    *total = count;
    return STRATA_OK;
}

strata_status ranks_deliver(pool *memory, const parcels *sent, size_t size, parcels *received)
{
    void *items;
    ALLOCATE(memory, received->counts, 1);
    TRY(ranks_gather(memory, sent->items, *sent->counts, size, &items, received->counts));
    received->items = items;
    return STRATA_OK;
}

strata_status ranks_agree(strata_status status)
{
    return status;
}

strata_status ranks_conclude(strata_status status)
{
    return status;
}

bool ranks_are_broken(void)
{
    return false;
}

strata_status ranks_reserve(count_t numbers, int neighbours)
{
    (void)numbers, (void)neighbours;
    return STRATA_OK;
}

double *ranks_buffer(void)
{
    return NULL;
}

void ranks_swap(int neighbour, count_t count, const double *sent, double *received)
{
    (void)neighbour, (void)count, (void)sent, (void)received;
}

void ranks_progress(void)
{
}

void ranks_wait(void)
{
}
