#include "core/algebra/offsets.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"

#include <float.h>
#include <math.h>

enum { PROBES = 3 };
static const double CANCELLED = 32 * DBL_EPSILON; /* of the size of a row's terms */

strata_status offsets_find(pool *memory, const level *system, const double *x, double least_ratio,
                           double **offsets)
{
    extent extents[MAX_FIELDS];
    extents_find(system, x, extents);
    *offsets = NULL;
    for (int f = 0; f < system->field_count; f++) {
        const level_field field = system->fields[f];
        for (int c = 0; c < field.components; c++) {
            const double middle = (extents[f].least[c] + extents[f].greatest[c]) / 2;
            if (!(fabs(middle) > least_ratio * extent_width(&extents[f])))
                continue;
            if (!*offsets)
                ALLOCATE(memory, *offsets, system->size);
            const count_t first = field.begin + c * field.nodes;
            for (count_t i = first; i < first + field.nodes; i++)
                (*offsets)[i] = x[i] == 0 ? 0 : middle;
        }
    }
    return STRATA_OK;
}

bool offsets_still_serve(const level *system, const extent *then, const extent *now)
{
    for (int f = 0; f < system->field_count; f++) {
        const double room = fmin(extent_width(&then[f]), extent_width(&now[f]));
        for (int c = 0; c < system->fields[f].components; c++)
            if (!(fabs(now[f].least[c] - then[f].least[c]) <= room &&
                  fabs(now[f].greatest[c] - then[f].greatest[c]) <= room))
                return false;
    }
    return true;
}

/* One random probe may happen to cancel in a row, but hardly all. */
static void find_term_sizes(level *system, const double *offsets, const leak_probe *probe)
{
    vector_copy(system->size, offsets, probe->offsets);
    vector_fill(system->size, 0, probe->sizes);
    for (int k = 0; k < PROBES; k++) {
        for (count_t i = 0; i < system->size; i++)
            probe->work[i] = offsets[i] * (2 * random_at((uint64_t)(PROBES * i + k)) - 1);
        sharing_combine(&system->shared, INTERFACE_OWNERS, probe->work);
        level_apply(system, probe->work, probe->image);
        for (count_t i = 0; i < system->size; i++)
            probe->sizes[i] += fabs(probe->image[i]);
    }
}

static bool have_moved(const level *system, const double *offsets, const double *probed)
{
    double moved = 0;
    for (count_t i = 0; i < system->size && moved == 0; i++)
        moved = fabs(offsets[i] - probed[i]) > 0.1 * fabs(offsets[i]);
    sharing_reduce(&system->shared, RANKS_MAX, 1, &moved);
    return moved > 0;
}

/* The image is taken as A x - A (x - offsets), so that it has the round-off of A x. */
strata_status offsets_mend(pool *memory, leak_probe *probe, level *system, const double *x,
                           const double *offsets, const double *expected, bool subtracts,
                           double *rhs)
{
    if (!probe->work) {
        ALLOCATE(memory, probe->offsets, system->size);
        ALLOCATE(memory, probe->sizes, system->size);
        ALLOCATE(memory, probe->image, system->size);
        ALLOCATE(memory, probe->work, system->size);
    }
    if (have_moved(system, offsets, probe->offsets))
        find_term_sizes(system, offsets, probe);
    double *image = probe->image, *work = probe->work;
    vector_copy(system->size, x, work);
    vector_update(system->size, -1, offsets, 1, work);
    level_apply(system, x, image);
    system->methods->step(system, &(level_step){image, work, .keep = 1, .weight = 1});

#pragma omp parallel for
    for (count_t i = 0; i < system->size; i++) {
        const double excess = image[i] - (expected ? expected[i] : 0);
        const double leak = fabs(excess) <= CANCELLED * probe->sizes[i] ? excess : 0;
        rhs[i] += subtracts ? leak - image[i] : leak;
    }
    return STRATA_OK;
}
