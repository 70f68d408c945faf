#include "core/ranks/selection.h"

/* A side that is left with no runs stays, so that all fields have the same sides. */
static strata_status select_runs(pool *memory, const seam *whole, const double *marks,
                                 const seam **selection)
{
    SCRATCH_POOL(scratch);
    seam *made;
    int32_t *numbers; /* of the runs in the selection, from 1 */
    ALLOCATE(scratch, numbers, whole->run_count);
    ALLOCATE(memory, made, 1);
    *made = (seam){.size = whole->size, .side_count = whole->side_count};
    ALLOCATE(memory, made->runs, whole->run_count);
    ALLOCATE(memory, made->sides, whole->side_count);
    for (int32_t r = 0; r < whole->run_count; r++)
        if (marks[whole->runs[r].first] > 0) {
            made->runs[made->run_count] = whole->runs[r];
            numbers[r] = ++made->run_count;
        }
    for (int s = 0; s < whole->side_count; s++) {
        const seam_side *from = &whole->sides[s];
        seam_side *side = &made->sides[s];
        side->rank = from->rank;
        ALLOCATE(memory, side->runs, from->run_count);
        for (int32_t i = 0; i < from->run_count; i++)
            if (numbers[from->runs[i]])
                side->runs[side->run_count++] = numbers[from->runs[i]] - 1;
    }
    *selection = made;
    return seam_complete(made);
}

strata_status sharing_select(pool *memory, const sharing *self, double *marks, sharing *selection)
{
    sharing_combine(self, SEAM_MOST, marks);
    TRY(ranks_agree(STRATA_OK));
    selection->count = self->count;
    for (int f = 0; f < self->count; marks += self->seams[f++]->size)
        TRY(select_runs(memory, self->seams[f], marks, &selection->seams[f]));
    return STRATA_OK;
}
