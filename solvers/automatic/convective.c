/* The first candidate for strong convection with streamline diffusion.
 *
 * An error that is smooth along the flow and rough across it is seen by no coarser level, and a
 * pointwise smoother moves it on by one cell a step. So the levels that do not resolve the
 * convection are smoothed by an incomplete factorization that follows the flow.
 *
 * Round a closed streamline only diffusion damps an error. A coarser level overrates that, since
 * its own scheme diffuses more, and Krylov steps on each level make up for it, as they do for the
 * streamlines that the ranks cut. At the highest Peclet numbers nothing is left that two meshes
 * agree on, and a factorization takes over. */
#include "solvers/automatic/planner.h"

#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/multigrid/coarse.h"
#include "solvers/tree/resolve.h"

#include <math.h>

enum { PROBED_UNKNOWNS = 5000, TRIAL_PATIENCE = 25 };

/* Cell Peclet numbers: up to which Jacobi smooths a level; and up to which the cycle bears closed
 * streamlines, on regular cells of one rank and otherwise. */
static const double RESOLVED = 0.5, MAX_IF_CLOSED = 500, MAX_IF_CLOSED_AND_HARD = 50;

/* An open streamline is at most this many times as long as the mesh. */
static const double LONGEST_OPEN = 5;

bool planner_is_convective(const planner *self)
{
    return ldexp(self->traits.stabilized_peclet, self->system->levels_below) > 4 * RESOLVED;
}

void planner_make_trial(planner *self)
{
    candidate *last = &self->plan->candidates[self->plan->count - 1];
    last->patience = TRIAL_PATIENCE;
    last->is_tentative = true;
}

/* The sums of |a_ij - a_ji| / 2: the part of each row that is convection. */
static strata_status sum_convection(level *system, double *sums)
{
    const sparse *matrix;
    TRY(level_matrix(system, &matrix));
    for (count_t i = 0; i < matrix->rows; i++)
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            sums[i] += fabs(matrix->value[k] - sparse_entry(matrix, matrix->column[k], i)) / 2;
    sharing_combine(&system->shared, INTERFACE_SUM, sums);
    return STRATA_OK;
}

/* With c those sums, inv(A) c counts the steps from node to node that a particle is carried, until
 * it leaves or decays. This is the largest count, over the steps that it takes to cross the mesh.
 */
static strata_status measure_longest_path(level *coarse, double *length)
{
    SCRATCH_POOL(scratch);
    double *convection, *steps, front, most = 0;
    node *tree;
    solver *exact;
    ALLOCATE(scratch, convection, coarse->size);
    ALLOCATE(scratch, steps, coarse->size);
    TRY(level_front(coarse, &front));
    TRY(sum_convection(coarse, convection));
    TRY(node_parse(scratch, NULL, "{method: direct}", &tree));
    TRY(solver_resolve(scratch, tree));
    TRY(solver_create(scratch, tree, coarse, &exact));
    TRY(solver_precondition(exact, convection, steps));
    for (count_t i = 0; i < coarse->size; i++)
        most = fmax(most, fabs(steps[i]));
    const double across = fmax((double)coarse->free_size / front, 1);
    *length = sharing_reduced(&coarse->shared, RANKS_MAX, most) / across;
    return STRATA_OK;
}

/* The length is infinite if nothing can leave, and NaN if no level is cheap enough to tell. */
static strata_status find_longest_path(const planner *self, double *length)
{
    *length = self->system->constants.count > 0 ? INFINITY : NAN;
    if (isinf(*length) || self->cheap == 0)
        return STRATA_OK;
    level *coarse = self->system; /* one of degree 1, whose steps are those of the fronts */
    for (transfer *link; coarse != self->bottom && (coarse->free_size > PROBED_UNKNOWNS ||
                                                    coarse->meshes <= coarse->levels_below);)
        TRY(level_coarser(coarse, &coarse, &link));
    const strata_status status = measure_longest_path(coarse, length);
    if (status == STRATA_OK || status == STRATA_SYSTEM_ERROR)
        return status;
    *length = INFINITY; /* the level is singular */
    return STRATA_OK;
}

/* The levels from the top that Jacobi smooths. */
static int count_resolved_levels(const planner *self)
{
    int count = 0;
    while (!planner_is_hard(self) && count < self->levels - 2 &&
           ldexp(self->traits.stabilized_peclet, count) <= RESOLVED)
        count++;
    return count;
}

static strata_status write_cycle(const planner *self, bool may_be_closed, const char **yaml)
{
    const char *smoother =
        may_be_closed || self->is_stretched ? "{method: ilut, drop: 0.001, fill: 10}" : "ilut";
    *yaml = self->cheap > 0 ? "direct" : "amg";
    if (self->cheap == 0 && !planner_is_spread(self)) /* BoomerAMG has smoothers of its own */
        TRY(text_create(self->memory, yaml, "{method: amg, smoother: %s}", smoother));
    if (self->levels == 1)
        return STRATA_OK;
    const int resolved = count_resolved_levels(self);
    TRY(text_create(
        self->memory, yaml,
        "{method: multigrid, levels: %d, cycle: %s, galerkin: %s, smoother: %s, coarse: %s}",
        self->levels - resolved, may_be_closed || planner_is_spread(self) ? "k" : "v",
        self->traits.even_meshes == 0 ? "true" : "false", smoother, *yaml));
    if (resolved == 0)
        return STRATA_OK;
    return text_create(self->memory, yaml, "{method: multigrid, levels: %d, coarse: %s}",
                       resolved + 1, *yaml);
}

/* Where the streamlines are not known, or thin cells may be askew, the cycle is a trial. */
strata_status plan_convective(planner *self, const char *outer)
{
    double longest;
    TRY(find_longest_path(self, &longest));
    const double most =
        planner_is_hard(self) || planner_is_spread(self) ? MAX_IF_CLOSED_AND_HARD : MAX_IF_CLOSED;
    const bool may_factorize = self->traits.stabilized_peclet > most && self->affordable == 1;
    if (longest > LONGEST_OPEN && may_factorize) {
        planner_add(self, "a direct solver", "{method: direct}")->is_final = true;
        return STRATA_OK;
    }
    const bool may_be_closed = !(longest <= LONGEST_OPEN);
    const char *cycle, *yaml;
    TRY(write_cycle(self, may_be_closed, &cycle));
    TRY(text_create(self->memory, &yaml, "{method: %s, restart: %d, preconditioner: %s}", outer,
                    may_be_closed ? LONG_RESTART : CONVECTION_RESTART, cycle));
    self->patience = self->affordable == 1 ? HARD_PATIENCE : 0;
    planner_add(self, "FGMRES with multigrid", yaml);
    if ((isnan(longest) && may_factorize) || (planner_is_hard(self) && self->affordable == 1))
        planner_make_trial(self);
    return STRATA_OK;
}
