/* Approximate minimum degree (Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17, 1996) is
 * quick, and counts the operations that its order leaves. Nested dissection by METIS (Karypis and
 * Kumar, SIAM J. Sci. Comput. 20, 1998) leaves fewer on a large mesh, but takes ten times as long.
 * It is called only if that count is large. */
#include "solvers/direct/graph_order.h"

#include "core/base/metis_call.h"

#include <amd.h>
#include <limits.h>
#include <metis.h>

_Static_assert(sizeof(idx_t) == sizeof(int), "AMD and METIS read the same arrays");

/* METIS is worth its time if minimum degree leaves more multiply-adds than this for each end of an
 * edge. That counts on some fifty solves with the smaller factor. */
static const double DISSECTION_COST = 1.2e4;

typedef struct graph {
    int vertices;
    int *start, *neighbor; /* each edge at both ends, and no loops */
    int *order, *position;
    int result; /* of METIS */
} graph;

static strata_status symmetrize(pool *memory, const lists *given, graph *self)
{
    SCRATCH_POOL(scratch);
    lists sides[2] = {*given};
    column_t *seen_from;
    TRY(lists_transpose(scratch, given, given->count, &sides[1]));
    TRY(indices_create(scratch, given->count, &seen_from));
    ALLOCATE(memory, self->start, given->count + 1);
    ALLOCATE(memory, self->neighbor, 2 * given->start[given->count]);
    int ends = 0;
    for (column_t v = 0; v < given->count; v++) {
        seen_from[v] = v;
        for (const lists *side = sides; side < sides + 2; side++)
            for (count_t k = side->start[v]; k < side->start[v + 1]; k++)
                if (seen_from[side->item[k]] != v) {
                    seen_from[side->item[k]] = v;
                    self->neighbor[ends++] = side->item[k];
                }
        self->start[v + 1] = ends;
    }
    return STRATA_OK;
}

static strata_status out_of_memory(void)
{
    return FAIL(STRATA_SYSTEM_ERROR, "out of memory in the ordering for a direct solve");
}

static void call_metis(void *context)
{
    graph *self = context;
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_COMPRESS] = 0;
    self->result = METIS_NodeND(&self->vertices, self->start, self->neighbor, NULL, options,
                                self->order, self->position);
}

/* METIS prints if it runs out of memory, so the room that it may need is tried first. */
static strata_status dissect(pool *memory, graph *self)
{
    idx_t *room;
    ALLOCATE(memory, room,
             10 * (count_t)self->start[self->vertices] + 50 * (count_t)self->vertices);
    pool_free(memory, room);
    TRY(metis_call(call_metis, self));
    return self->result == METIS_OK ? STRATA_OK : out_of_memory();
}

strata_status graph_order(const lists *neighbors, double weight, column_t *position)
{
    if (neighbors->count == 0)
        return STRATA_OK;
    if (neighbors->start[neighbors->count] > INT_MAX / 2)
        return REFUSE(NOWHERE, "the matrix has too many entries for a direct solve");
    SCRATCH_POOL(scratch);
    graph self = {.vertices = (int)neighbors->count, .position = position};
    TRY(symmetrize(scratch, neighbors, &self));
    ALLOCATE(scratch, self.order, self.vertices);

    double info[AMD_INFO];
    if (amd_order(self.vertices, self.start, self.neighbor, self.order, NULL, info) < AMD_OK)
        return out_of_memory();
    const double operations = info[AMD_NMULTSUBS_LDL] * weight * weight * weight;
    if (operations > DISSECTION_COST * self.start[self.vertices])
        return dissect(scratch, &self);
    for (column_t k = 0; k < self.vertices; k++)
        position[self.order[k]] = k;
    return STRATA_OK;
}
