/* Across a thin cell the couplings make up nearly all of a row, so a step with the diagonal hardly
 * changes an error that is constant that way, however it oscillates along the cell. No coarser
 * level sees that error either. Block Jacobi on the lines across such cells, or the planes across
 * long ones, takes it at its true size (Trottenberg, Oosterlee and Schueller, "Multigrid",
 * sections 5.1 and 5.2):
 *
 *   M = CLUSTER_WEIGHT A_cc on each cluster c, and the rows' absolute sums elsewhere
 *
 * The blocks take no sums from outside, which would stiffen them again. So M does not bound A, and
 * the largest eigenvalue of inv(M) A is estimated. */
#include "solvers/relaxation/clusters.h"

#include "core/algebra/single.h"
#include "core/base/parallel.h"
#include "solvers/relaxation/block_inverse.h"
#include "solvers/relaxation/spectrum.h"

#include <assert.h>

enum { LANCZOS_STEPS = 10 };
static const double MARGIN = 1.1;

/* Brings the clusters' largest eigenvalue near that of the other rows. */
static const double CLUSTER_WEIGHT = 2.5;

/* Clusters are cut to these sizes in turn, if they have grown together into bodies. */
static const count_t MOST_NODES[] = {COLUMN_MAX, 1000, 100};

typedef struct cluster_step {
    level *system;
    const block_inverse *inverse;
    const void *scale; /* 1 in the clusters */
    void *r;
    const level_step *step;
} cluster_step;

#define DEFINE_UPDATE(name, real)                                                                  \
    static void name(void *context, count_t begin, count_t end)                                    \
    {                                                                                              \
        typedef real number;                                                                       \
        const cluster_step *self = context;                                                        \
        const level_step *step = self->step;                                                       \
        const number *restrict x = step->x, *restrict r = self->r, *restrict scale = self->scale;  \
        const number keep = (number)step->keep, advance = (number)step->advance;                   \
        const number weight = (number)step->weight;                                                \
        number *restrict y = step->y;                                                              \
        for (count_t i = begin; i < end; i++)                                                      \
            y[i] = (keep != 0 ? keep * y[i] : 0) + (x ? advance * x[i] : 0) +                      \
                   weight * scale[i] * r[i];                                                       \
    }

DEFINE_UPDATE(update_floats, float)
DEFINE_UPDATE(update_doubles, double)

static void take_step(void *context, level *system, const level_step *step)
{
    assert(!step->lower && !step->upper && !step->shift);
    cluster_step *self = context;
    const precision kind = level_precision(system);
    if (step->x)
        system->methods->step(system, &(level_step){self->r, step->x, step->rhs, .weight = 1,
                                                    .multiplier = step->multiplier});
    else
        reals_copy(kind, system->size, step->rhs, self->r);
    block_inverse_apply(self->inverse, kind, self->r);
    self->step = step;
    parallel_for(system->size, kind == SINGLE_PRECISION ? update_floats : update_doubles, self);
}

/* The level's two maps, for doubles. */
typedef struct widened {
    cluster_step *self;
    void *x;
} widened;

static strata_status apply_widened(void *context, const double *x, double *y)
{
    const widened *job = context;
    level *system = job->self->system;
    reals_update(level_precision(system), system->size, 1, x, 0, job->x);
    level_apply(system, job->x, job->self->r);
    reals_to_doubles(level_precision(system), system->size, 1, job->self->r, y);
    return STRATA_OK;
}

static strata_status invert_widened(void *context, const double *r, double *z)
{
    const widened *job = context;
    const cluster_step *self = job->self;
    const precision kind = level_precision(self->system);
    reals_update(kind, self->system->size, 1, r, 0, self->r);
    block_inverse_apply(self->inverse, kind, self->r);
    reals_multiply(kind, self->system->size, 1, self->scale, self->r, job->x);
    reals_to_doubles(kind, self->system->size, 1, job->x, z);
    return STRATA_OK;
}

static strata_status estimate_bound(cluster_step *self, double *start, double *bound)
{
    SCRATCH_POOL(scratch);
    const level *system = self->system;
    widened job = {self};
    TRY(reals_allocate(scratch, level_precision(system), system->size, &job.x));
    const map_pair maps = {&system->shared, system->size, apply_widened, invert_widened, &job};
    TRY(spectrum_of_pair(&maps, LANCZOS_STEPS, start, bound));

    *bound *= MARGIN;
    return STRATA_OK;
}

/* Sets the inverse and the scale, unless there are no clusters. */
static strata_status invert_clusters(pool *memory, const void *row_scale, cluster_step *self)
{
    level *system = self->system, *exact = level_exact(system);
    const precision kind = level_precision(system);
    const double factor = system->rounded ? system->rounded->factors[SADDLE_PRIMAL] : 1;
    for (int attempt = 0; attempt < LENGTH(MOST_NODES) && !self->inverse; attempt++) {
        SCRATCH_POOL(scratch);
        sparse *blocks;
        TRY(level_clusters(exact, scratch, MOST_NODES[attempt], &blocks));
        if (!blocks)
            return STRATA_OK;
        TRY(block_inverse_create(memory, exact, blocks, 1 / (CLUSTER_WEIGHT * factor * factor),
                                 attempt + 1 < LENGTH(MOST_NODES), &self->inverse));
        if (!self->inverse)
            continue;
        void *scale;
        TRY(reals_allocate(memory, kind, system->size, &scale));
        for (count_t i = 0; i < system->size; i++)
            reals_set(kind, scale, i,
                      blocks->start[i] < blocks->start[i + 1] ? 1 : reals_get(kind, row_scale, i));
        self->scale = scale;
    }
    return STRATA_OK;
}

strata_status clusters_amend_inverse(pool *memory, level *system, polynomial *terms)
{
    SCRATCH_POOL(scratch);
    const precision kind = level_precision(system);
    cluster_step *self;
    ALLOCATE(memory, self, 1);
    self->system = system;
    TRY(invert_clusters(memory, terms->scale, self));
    if (!self->inverse)
        return STRATA_OK;
    TRY(reals_allocate(memory, kind, system->size, &self->r));
    terms->inverse = take_step;
    terms->context = self;
    double *start;
    ALLOCATE(scratch, start, system->size);
    reals_to_doubles(kind, system->size, 1, terms->scale, start);
    return estimate_bound(self, start, &terms->bound);
}
