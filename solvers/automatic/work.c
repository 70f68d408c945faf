/* Predicts whether a factorization takes less than an iteration would. Work is counted in the
 * multiply-adds of a dense factorization. */
#include "solvers/automatic/planner.h"

#include "core/base/system.h"
#include "solvers/multigrid/coarse.h"
#include "solvers/multigrid/traversal.h"

#include <math.h>

/* The work of a factorization besides its operations: ordering a node, assembling an entry of the
 * matrix, and storing one of the factor. */
static const double PER_NODE = 40000, PER_ENTRY = 150, PER_FILL = 30;
static const double PER_SUBSTITUTION = 25; /* for each entry of the factor, in each solve */

/* That of one smoothing step in single precision, for each entry of the matrix. Doubles and
 * clusters each double it, and weights that differ from point to point make it so many times
 * dearer. */
static const double PER_STEP = 2, IF_VARYING = 3.5;
static const double PER_ROW = 10; /* the vectors of a step cost as much as so many entries */

/* A factorization needs more memory, so it must win by a margin. As a coarse solver it may have
 * the first share of the whole work, or the second where a coarser mesh would do nearly as well. */
static const double MARGIN = 1.5, COARSE_SHARE = 0.35, SPARING_SHARE = 0.1;

enum { SMALLEST_SAMPLE = 1000, HOPELESS = 100, CYCLES_A_SOLVE = 10 };

/* A level whose factorization was analysed. */
typedef struct sample {
    int depth;
    double size;
    factor_cost cost;
} sample;

/* Each refinement doubles the number of separators, so these grow by half as much as the unknowns,
 * and it adds a generation of small ones. Every rank factorizes the whole. */
static double direct_work(const planner *self, const sample *known, const level *here, int depth)
{
    const double size = (double)level_whole_size(here), growth = size / known->size;
    const int steps = MAX(known->depth - depth, 0);
    const double wider = ldexp(growth, depth - known->depth);
    const double fill = known->cost.entries * fmax(wider * wider, growth) * (1 + 0.7 * steps);
    const double operations =
        known->cost.operations * fmax(wider * wider * wider, growth) * (1 + 0.5 * steps);
    const double entries = self->plan->entries_per_row * size;
    const double sides = here->is_symmetric ? 1 : 2;
    const double bytes = sizeof(double) * (sides * fill + 4 * entries) * ranks_on_machine();
    if (ranks_any(!(bytes < 0.7 * (double)system_available_bytes())))
        return INFINITY;
    return (sides * (operations + PER_FILL * fill) +
            PER_SUBSTITUTION * fill * (self->solves - 1) * (depth > 0 ? CYCLES_A_SOLVE : 1) +
            PER_ENTRY * entries + PER_NODE * size / here->fields[0].components) *
           (planner_is_spread(self) ? ranks_count() : 1);
}

static double iterative_work(const planner *self, double steps)
{
    const level *system = self->system;
    const double each = PER_STEP * (single_precision_pays(system) ? 1 : 2) *
                        (self->is_stretched ? 2 : 1) *
                        (1 + (IF_VARYING - 1) * self->traits.varying_share);
    return steps * each * (self->plan->entries_per_row + PER_ROW) * (double)system->free_size *
           self->solves;
}

/* Coarser meshes lose much in bending, and little in rubber. */
static double share_of(const planner *self, const level *here, int depth)
{
    const bool only_keeps_volume = self->locks && !self->is_flat && !self->is_stretched;
    if (depth == 0)
        return 1 / MARGIN;
    return only_keeps_volume && here->meshes > 1 ? SPARING_SHARE : COARSE_SHARE;
}

/* The front tells at no cost if even the bottom's factorization is hopeless. */
strata_status planner_count_levels(const planner *self, double steps, int *count)
{
    const double work = iterative_work(self, steps);
    *count = 0;
    if (!((double)self->bottom->free_size * self->front * self->front < HOPELESS * work))
        return STRATA_OK;
    level *levels[MAX_CYCLE_LEVELS] = {self->system};
    transfer *link;
    sample known = {0};
    for (int depth = 1; depth < self->levels; depth++) {
        TRY(level_coarser(levels[depth - 1], &levels[depth], &link));
        known.depth += levels[depth]->free_size >= SMALLEST_SAMPLE;
    }
    known.size = (double)level_whole_size(levels[known.depth]);
    TRY(level_factor_cost(levels[known.depth], &known.cost));
    for (int depth = 0; depth < self->levels && *count == 0; depth++)
        if (direct_work(self, &known, levels[depth], depth) <
            share_of(self, levels[depth], depth) * work)
            *count = depth + 1;
    return STRATA_OK;
}
