#include "fem/integrate/survey.h"

#include "core/base/parallel.h"
#include "mesh/axis.h"
#include "mesh/periodic.h"

typedef struct survey_job {
    const survey *plan;
    bool *is_counted; /* of each cell; NULL if all are */
    label_t *facets;  /* NULL over cells. Else see pass_label */
    walk *walks;
} survey_job;

strata_status measure_label_facets(pool *memory, const mesh *grid, int group, label_t **labels)
{
    const entity_t facets = grid->count[grid->dimension - 1];
    ALLOCATE(memory, *labels, facets);
    for (entity_t facet = 0; facet < facets; facet++)
        (*labels)[facet] =
            group == WHOLE_BOUNDARY && mesh_facet_is_on_surface(grid, facet) ? 0 : NO_LABEL;
    if (group >= 0 && grid->groups[group].dimension == grid->dimension - 1)
        for (entity_t i = 0; i < grid->groups[group].count; i++)
            (*labels)[grid->groups[group].entities[i]] = 0;
    return STRATA_OK;
}

/* The facets of one pass have the same condition, and are all halved or all whole. */
static label_t pass_label(label_t facet_condition, bool is_halved)
{
    return 2 * (facet_condition - NO_LABEL) + is_halved;
}

static strata_status label_passes(pool *memory, survey_job *job)
{
    const survey *plan = job->plan;
    const domain *region = plan->at->of->region;
    const mesh *grid = plan->at->of->cells->grid;
    const bool halves = plan->sees_both_sides && plan->over.side == ANY_SIDE;
    const bool reads_conditions = plan->uses >> VARIABLE_CONDITION & 1;
    TRY(measure_label_facets(memory, grid, plan->over.group, &job->facets));
    const label_t *chosen = plan->facets ? plan->facets : job->facets;
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        if (chosen[facet] != NO_LABEL)
            job->facets[facet] =
                pass_label(reads_conditions ? region->facet_condition[facet] : NO_LABEL,
                           halves && !mesh_facet_has_one_cell(grid, facet));
    return STRATA_OK;
}

static strata_status visit_batch(void *context, count_t index, int thread)
{
    const survey_job *job = context;
    const survey *plan = job->plan;
    const space *of = plan->at->of;
    const cell_batch *group = &of->cells->batches[index];
    facet_cursor side = {job->facets, plan->sees_both_sides || plan->over.side != ANY_SIDE};
    unsigned counted = ALL_LANES;
    for (int lane = 0; job->is_counted && lane < LANES; lane++)
        counted &= ~((unsigned)!job->is_counted[group->cells[lane]] << lane);
    if (!counted || (job->facets && !layout_next_facets(of->cells, group, &side)))
        return STRATA_OK;

    walk *at = &job->walks[thread];
    lanes *cubes = plan->at->work->in[thread];
    if (plan->uses & USES_FIELDS)
        cell_loop_gather(plan->at->work, of, group, plan->at->values, false, cubes);
    walk_enter(at, group);
    do {
        walk_start(at, plan->points[at->is_curved], job->facets ? &side : NULL, NULL);
        at->batch.watched &= counted;
        at->batch.facet_condition = side.label / 2 + NO_LABEL;
        if (at->batch.watched)
            TRY(plan->visit(plan->context, index, at, cubes, side.label % 2 ? 0.5 : 1));
    } while (layout_next_facets(of->cells, group, &side));
    return STRATA_OK;
}

strata_status survey_run(const survey *plan)
{
    SCRATCH_POOL(scratch);
    const space *of = plan->at->of;
    const mesh *grid = of->cells->grid;
    const int group = plan->over.group;
    const bool is_over_facets = plan->facets || mesh_part_is_of_facets(grid, plan->over);
    const int cells = is_over_facets ? plan->over.side : group;
    survey_job job = {plan};
    if (is_over_facets)
        TRY(label_passes(scratch, &job));
    if (cells >= 0) {
        ALLOCATE(scratch, job.is_counted, grid->count[grid->dimension]);
        for (entity_t i = 0; i < grid->groups[cells].count; i++)
            job.is_counted[grid->groups[cells].entities[i]] = true;
    }
    TRY(walks_create(scratch, of, plan->points[1]->sets[0].points, plan->at->time, &job.walks));
    return ranks_agree(parallel_run(of->cells->batch_count, visit_batch, &job));
}
