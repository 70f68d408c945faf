/* The content of node i is (M u)_i, or its enthalpy, and the equation says how that changes. With a
 * lumped M, u_i follows it. The full M also has the neighbours' values in it, so one that warms
 * quickly pushes u_i down. A new low is therefore the mesh's doing if
 *
 *     (M du)_i > 0 > du_i,
 *
 * whatever the sources, the boundary conditions and the scheme; and a new high likewise. The
 * contents of P2 are first gathered on the P1 functions, which are nowhere negative. */
#include "apps/framework/diagnostics/undershoot.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"

#include <math.h>

/* Shares of the range of u: the least excess that is looked into, and that is told of. */
static const double LEAST_TRIED = 0.0025, LEAST_TOLD = 0.01;

/* A range below this share of u itself may be the solver's error. */
static const double LEAST_RANGE = 1e-7;

/* An excess is looked into again once it has grown by this factor. */
static const double GROWTH = 1.1;

/* The content may follow u_i by this share, as under a weak reaction, and still not explain it. */
static const double FOLLOWED_SHARE = 0.1;

/* A node that was not pushed is trusted until it moves this much faster. */
static const double SPEED_UP = 2;

enum { FEW_NODES = 50000 }; /* are searched by one thread */

enum { LOW, HIGH };
static const double SIGNS[] = {[LOW] = -1, [HIGH] = 1};

typedef struct excess {
    double size, time, at[3];
} excess;

/* A node that has an extreme. Changes are those of the last step, times the side's sign. */
typedef struct suspect {
    count_t index; /* -1 on all ranks but one */
    int rank;
    double change, least_change; /* its own, and the least of any node */
} suspect;

/* Extremes are by side, and times its sign. */
struct undershoot_watch {
    stepper *stepping; /* NULL if there is nothing to watch */
    double explained[2];
    suspect cleared[2]; /* the last that was not pushed */
    excess worst[2];
};

static void find_extremes(const stepper *stepping, double extremes[2])
{
    const space *of = stepping->system.posed->of;
    const double *u = stepping->values;
    double low = -INFINITY, high = -INFINITY;
#pragma omp parallel for simd reduction(max : low, high) if (parallel : of->size > FEW_NODES)
    for (count_t i = 0; i < of->size; i++) {
        low = MAX(-u[i], low);
        high = MAX(u[i], high);
    }
    extremes[LOW] = low;
    extremes[HIGH] = high;
    sharing_reduce(&of->shared, RANKS_MAX, 2, extremes);
}

strata_status undershoot_watch_create(pool *memory, stepper *stepping, undershoot_watch **created)
{
    const model *problem = stepping->system.meshes->problem;
    ALLOCATE(memory, *created, 1);
    if (problem->is_lumped || problem->component_count > 1)
        return STRATA_OK;
    (*created)->stepping = stepping;
    (*created)->cleared[LOW].index = (*created)->cleared[HIGH].index = -1;
    find_extremes(stepping, (*created)->explained);
    return STRATA_OK;
}

static suspect find_suspect(const stepper *stepping, double sign, double extreme)
{
    const space *of = stepping->system.posed->of;
    const double *u = stepping->values, *before = stepping->previous;
    double least = INFINITY;
#pragma omp parallel for simd reduction(min : least) if (parallel : of->size > FEW_NODES)
    for (count_t i = 0; i < of->size; i++)
        least = MIN(sign * (u[i] - before[i]), least);
    count_t index = 0;
    while (index < of->size && u[index] != sign * extreme)
        index++;
    const int rank = ranks_first_with(index < of->size);
    const bool is_here = rank == ranks_index();
    double changes[] = {is_here ? sign * (u[index] - before[index]) : -INFINITY, -least};
    ranks_reduce(RANKS_MAX, LENGTH(changes), changes);
    return (suspect){is_here ? index : -1, rank, changes[0], -changes[1]};
}

/* x = P P' x, for the prolongation from P1. */
static strata_status gather_on_linear(level *system, double *x)
{
    SCRATCH_POOL(scratch);
    level *linear;
    transfer *link;
    double *gathered;
    TRY(level_coarser(system, &linear, &link));
    ALLOCATE(scratch, gathered, linear->size);
    transfer_restrict(link, x, gathered);
    vector_fill(system->size, 0, x);
    transfer_prolong(link, gathered, x);
    return STRATA_OK;
}

/* The vertices of a cell that has the node, and those that cells of other ranks may have it at. */
static void mark_surroundings(const space *of, count_t index, bool *around)
{
    const mesh *grid = of->cells->grid;
    if (index >= 0) {
        double barycentric[MAX_CORNERS];
        const entity_t cell = numbering_locate(of->components[0].nodes, index, barycentric);
        for (int corner = 0; corner <= grid->dimension; corner++)
            around[mesh_cell_entity(grid, cell, 1U << corner)] = true;
    }
    domain_spread_marks(of->region, around);
}

static strata_status is_pushed(stepper *stepping, double sign, const suspect *found, bool *answer)
{
    *answer = false;
    if (found->least_change > -found->change / 2) /* no node went far enough the other way */
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const fe_level *posed = stepping->system.posed;
    const space *of = posed->of;
    bool *around;
    double *from, *content;
    ALLOCATE(scratch, around, of->cells->grid->count[0]);
    ALLOCATE(scratch, from, of->size);
    ALLOCATE(scratch, content, of->size);
    mark_surroundings(of, found->index, around);
    vector_fill(of->size, FOLLOWED_SHARE * sign * found->change, from);
    vector_update(of->size, 1, stepping->previous, 1, from);
    TRY(step_system_content_change(&stepping->system, from, stepping->values, around, content));
    if (of->degree == 2)
        TRY(gather_on_linear(posed->system, content));
    *answer = ranks_any(found->index >= 0 && sign * content[found->index] < 0);
    return STRATA_OK;
}

static strata_status watch_side(undershoot_watch *self, int side, double extreme, double range)
{
    stepper *stepping = self->stepping;
    excess *worst = &self->worst[side];
    const double size = extreme - self->explained[side];
    if (!(size > fmax(LEAST_TRIED * range, GROWTH * worst->size)))
        return STRATA_OK;
    const suspect found = find_suspect(stepping, SIGNS[side], extreme);
    if (!(found.change > 0))
        return STRATA_OK;
    bool is_excess;
    TRY(is_pushed(stepping, SIGNS[side], &found, &is_excess));
    if (!is_excess) {
        self->explained[side] = extreme;
        self->cleared[side] = found;
        return STRATA_OK;
    }
    *worst = (excess){size, stepping->clock.time};
    if (found.index >= 0)
        numbering_positions(stepping->system.posed->of->components[0].nodes, found.index, 1,
                            worst->at, 1, 3);
    return ranks_broadcast(found.rank, worst->at, sizeof worst->at);
}

/* A source that drives an extreme on and on then costs one trial, and not one a step. */
static void follow_cleared(undershoot_watch *self)
{
    const double *u = self->stepping->values, *before = self->stepping->previous;
    for (int side = LOW; side <= HIGH; side++) {
        const count_t i = self->cleared[side].index;
        if (i >= 0 && SIGNS[side] * (u[i] - before[i]) <= SPEED_UP * self->cleared[side].change)
            self->explained[side] = fmax(self->explained[side], SIGNS[side] * u[i]);
    }
    ranks_reduce(RANKS_MAX, 2, self->explained);
}

strata_status undershoot_watch_step(undershoot_watch *self)
{
    if (!self->stepping)
        return STRATA_OK;
    double extremes[2];
    find_extremes(self->stepping, extremes);
    follow_cleared(self);
    const double range =
        fmax(extremes[LOW], self->explained[LOW]) + fmax(extremes[HIGH], self->explained[HIGH]);
    TRY(watch_side(self, LOW, extremes[LOW], range));
    return watch_side(self, HIGH, extremes[HIGH], range);
}

void undershoot_warn(const undershoot_watch *self)
{
    const int side = self->worst[HIGH].size > self->worst[LOW].size ? HIGH : LOW;
    const excess *worst = &self->worst[side];
    const double range = self->explained[LOW] + self->explained[HIGH];
    if (!self->stepping || !(worst->size > LEAST_TOLD * range) ||
        !(range > LEAST_RANGE * fabs(self->explained[HIGH])))
        return;
    const model *problem = self->stepping->system.meshes->problem;
    char at[POSITION_TEXT];
    notice("%s %s by %.2g at %s, at t = %.6g: a front there is sharper than the cells\n  set "
           "time.lumped: true%s, or use thinner cells there",
           problem->fields[0].name, side == LOW ? "undershoots" : "overshoots", worst->size,
           position_text(at, problem->dimension, worst->at, 1), worst->time,
           problem->fields[0].degree == 2 ? " with degree: 1" : "");
}
