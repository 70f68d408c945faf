/* A stage in single precision: the same sweeps, with rounded copies of the weights. */
#include "fem/hierarchy/stage.h"

#include "core/base/parallel.h"
#include "fem/hierarchy/transfers.h"

typedef struct single_stage {
    single_level base;
    cell_operator form;
    transfer *link;
} single_stage;

static void step(const single_level *self, const single_step *asked)
{
    const sweep_finish finish = {asked->y,    asked->x,       asked->rhs,   asked->scale,
                                 asked->keep, asked->advance, asked->weight};
    operator_apply(&((const single_stage *)self)->form, asked->x, finish, false);
}

static void prolong(const single_level *self, const float *coarse, float *fine)
{
    transfer_prolong_single(((const single_stage *)self)->link, coarse, fine);
}

static void restrict_to(const single_level *self, const float *fine, float *coarse)
{
    transfer_restrict_single(((const single_stage *)self)->link, fine, coarse);
}

typedef struct rounding {
    const double *from;
    float *to;
    double factor;
} rounding;

static void round_range(void *context, count_t begin, count_t end)
{
    const rounding job = *(const rounding *)context;
    for (count_t i = begin; i < end; i++)
        job.to[i] = (float)(job.factor * job.from[i]);
}

static strata_status create(level *system, pool *memory, double factor,
                            const single_level **created)
{
    const stage *self = system->data;
    single_stage *made;
    ALLOCATE(memory, made, 1);
    *made = (single_stage){{step, prolong, restrict_to}, *self->form};
    level *coarse;
    TRY(level_coarser(system, &coarse, &made->link));

    const count_t count = LANES * self->form->first_weight[self->of->cells->bundle_count];
    rounding job = {self->form->weights, NULL, factor};
    ALLOCATE(memory, job.to, count);
    parallel_for(count, round_range, &job);
    made->form.weights = job.to;
    made->form.work = self->form->work->single;
    *created = &made->base;
    return STRATA_OK;
}

const single_methods stage_single_methods = {create};
