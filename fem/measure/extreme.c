/* The greatest value of a quantity, and where it is. Candidates have a total order, so the answer
 * does not depend on how the cells are divided among threads and ranks. */
#include "fem/measure/measure.h"

#include <math.h>

typedef struct search {
    const quantity *wanted;
    double sign;
    extreme *best; /* of each cell batch, times the sign */
} search;

static const extreme nothing = {-INFINITY};

static void keep_better(extreme *best, const extreme *other)
{
    int axis = 0;
    while (axis < 2 && other->x[axis] == best->x[axis])
        axis++;
    if (other->value > best->value ||
        (other->value == best->value && other->x[axis] < best->x[axis]))
        *best = *other;
}

static strata_status search_pass(void *context, count_t batch, walk *at, const lanes *cubes,
                                 double fraction)
{
    (void)fraction;
    const search *job = context;
    double *values = (double *)at->values;
    extreme best = job->best[batch];
    while (walk_next(at)) {
        walk_load_state(at, cubes, job->wanted->uses);
        TRY(batch_evaluate_finite(&at->batch, job->wanted, values));
        const int n = at->batch.size;
        const double *x = at->batch.position;
        for (int q = 0; q < n; q++)
            if (job->sign * values[q] >= best.value && at->batch.watched >> q % LANES & 1)
                keep_better(&best,
                            &(extreme){job->sign * values[q], {x[q], x[n + q], x[2 * n + q]}});
    }
    job->best[batch] = best;
    return STRATA_OK;
}

strata_status measure_extreme(const state *at, const quantity *wanted, mesh_part over, double sign,
                              extreme *found)
{
    SCRATCH_POOL(scratch);
    const count_t batches = at->of->cells->batch_count;
    search job = {wanted, sign};
    ALLOCATE(scratch, job.best, batches);
    for (count_t i = 0; i < batches; i++)
        job.best[i] = nothing;
    survey plan = {at, over, NULL, true, wanted->uses, .visit = search_pass, .context = &job};
    TRY(rule_at_micro_cell_nodes(scratch, &at->of->micro_cells, &plan.points[0]));
    plan.points[1] = plan.points[0];
    TRY(survey_run(&plan));

    *found = nothing;
    for (count_t i = 0; i < batches; i++)
        keep_better(found, &job.best[i]);
    void *of_ranks;
    count_t ranks;
    TRY(ranks_gather(scratch, found, 1, sizeof *found, &of_ranks, &ranks));
    for (count_t rank = 0; rank < ranks; rank++)
        keep_better(found, (const extreme *)of_ranks + rank);
    found->value = sign * found->value + 0.0; /* so that it is not -0 */
    return STRATA_OK;
}
