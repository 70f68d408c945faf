#include "fem/integrate/moments.h"

#include "fem/integrate/walk.h"

typedef struct moments {
    const space *to;
    const quantity *integrand; /* NULL for 1 */
    const bool *is_counted;    /* of each material; NULL if all are */
    bool is_in_section;        /* without the weight 2 pi r, which leaves nothing on the axis */
    const int *axis;           /* unless NULL, that coordinate stands in the place of 1 */
    const rule *points;
    walk *walks;
} moments;

static strata_status add_batch(void *context, entity_t index, const void *in, void *out, int thread)
{
    const moments *job = context;
    walk *at = &job->walks[thread];
    cell_loop_clear(job->to, out);
    const cell_batch *group = &job->to->cells->batches[index];
    const domain *region = job->to->region;
    if (job->is_counted &&
        !job->is_counted[domain_kind_material(region, group->kind) - region->problem->materials])
        return STRATA_OK;
    at->revolves = at->revolves && !job->is_in_section;
    walk_enter(at, group);
    walk_start(at, job->points, NULL, NULL);
    while (walk_next(at)) {
        if (job->integrand) {
            walk_load_state(at, in, job->integrand->uses);
            batch_evaluate(&at->batch, job->integrand, (double *)at->values);
        }
        for (int row = 0; !job->integrand && row < at->rows; row++)
            at->values[row] = (lanes){0} + 1;
        for (int row = 0; job->axis && row < at->rows; row++)
            at->values[row] = ((const lanes *)at->batch.position)[*job->axis * at->rows + row];
        for (int c = 0; c < job->to->component_count; c++)
            at->kernels->integrate(at, job->to->components[c].degree,
                                   at->values + (job->integrand ? c * at->rows : 0), NULL,
                                   (lanes *)out + c * job->to->cube_size);
    }
    return STRATA_OK;
}

static strata_status integrate(const state *at, moments job, double *result)
{
    SCRATCH_POOL(scratch);
    TRY(walks_create(scratch, at->of, job.points->sets[0].points, at->time, &job.walks));
    const bool reads_fields = job.integrand && job.integrand->uses & USES_FIELDS;
    return cell_loop_run(&(cell_loop){at->work, reads_fields ? at->of : NULL, job.to, at->values,
                                      add_batch, &job, cell_loop_store_in(result),
                                      .covers_fixed = true});
}

strata_status moments_of_one(const state *at, double *integrals)
{
    SCRATCH_POOL(scratch);
    moments job = {at->of};
    const mesh *grid = at->of->cells->grid;
    const int degree = at->of->degree * (grid->bulge ? at->of->degree : 1) + grid->is_axisymmetric;
    TRY(rule_with_basis(scratch, &at->of->micro_cells, at->of->basis, degree, &job.points));
    return integrate(at, job, integrals);
}

strata_status moments_of_position(const state *at, int axis, double *integrals)
{
    SCRATCH_POOL(scratch);
    moments job = {at->of, .axis = axis == NO_COORDINATE ? NULL : &axis};
    const int degree = at->of->degree + (at->of->cells->grid->bulge ? 2 * at->of->degree : 1);
    TRY(rule_with_basis(scratch, &at->of->micro_cells, at->of->basis, degree, &job.points));
    return integrate(at, job, integrals);
}

/* At a micro cell's own nodes each basis function is 1 or 0, so these moments are weighted sums of
 * values. */
static strata_status sum_at_nodes(const state *at, moments job, double *sums)
{
    SCRATCH_POOL(scratch);
    const space nodal = space_nodal(at->of, job.integrand ? job.integrand->components : 1);
    job.to = &nodal;
    TRY(rule_at_micro_cell_nodes(scratch, &at->of->micro_cells, &job.points));
    state roomy = *at;
    cell_loop_store store = {scratch};
    if (nodal.component_count > 1) {
        TRY(cell_loop_store_fit(&store, at->of));
        TRY(cell_loop_store_fit(&store, &nodal));
        roomy.work = &store.work;
    }
    return integrate(&roomy, job, sums);
}

strata_status moments_sum_at_nodes(const state *at, const quantity *summed, const bool *is_counted,
                                   double *sums)
{
    return sum_at_nodes(at, (moments){NULL, summed, is_counted, .is_in_section = true}, sums);
}

strata_status moments_share_measure(const state *at, double *shares)
{
    return sum_at_nodes(at, (moments){NULL}, shares);
}

strata_status moments_sample(pool *memory, const state *at, const quantity *sampled,
                             const double **components)
{
    SCRATCH_POOL(scratch);
    const count_t nodes = space_nodal(at->of, 1).size;
    double *weights, *values;
    ALLOCATE(scratch, weights, nodes);
    ALLOCATE(memory, values, sampled->components * nodes);
    TRY(moments_sum_at_nodes(at, NULL, NULL, weights));
    TRY(moments_sum_at_nodes(at, sampled, NULL, values));
    for (int c = 0; c < sampled->components; c++, values += nodes) {
        for (count_t i = 0; i < nodes; i++)
            values[i] /= weights[i];
        components[c] = values;
    }
    return STRATA_OK;
}
