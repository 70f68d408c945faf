/* The first candidates for coupled fields: one cycle for all of them, smoothed by collective
 * Jacobi.
 *
 * Buoyancy, reactions and the force that separates two phases are terms of lower order. They matter
 * on long waves only, where they may make the operator indefinite, and a mesh that does not resolve
 * those waves can neither smooth nor correct. So the cycle ends on a level of some thousand
 * unknowns, which is factorized.
 *
 * Only a trial tells whether that will do. A fixed polynomial amplifies some errors where
 * convection or those terms are strong in a cell, so the second candidate smooths by GMRES, which
 * cannot. Each further one ends a level higher, as long as the factorization there can be afforded.
 */
#include "solvers/automatic/planner.h"

#include "core/base/text.h"
#include "solvers/relaxation/polynomial.h"

#include <math.h>

enum {
    KRYLOV_STEPS = 8,
    COARSEST = 4000, /* unknowns, whose factorization costs little beside any cycle */
    SMALL = 20000    /* unknowns up to which to factorize the whole is just one more trial */
};

/* Corrections in a smoothing step. A pressure moves more slowly than the other fields. */
static const double DEGREE = 6, DEGREE_WITH_VECTOR = 10;

/* Distortions: up to which those will do, and up to which more corrections make up for it. */
static const double REGULAR = 1.8, THINNEST = 8;

/* The bulk ratio from which those will not do either, and P1 locks. */
static const double INCOMPRESSIBLE = 11;

bool planner_suits_coupled(const planner *self)
{
    return level_couples_fields(self->system) && self->levels > 1 && self->affordable > 0 &&
           self->traits.distortion <= THINNEST && !planner_is_convective(self);
}

static int choose_degree(const planner *self)
{
    const level *system = self->system;
    double degree = DEGREE;
    for (int f = 0; f < system->field_count; f++)
        degree = system->fields[f].components > 1 ? DEGREE_WITH_VECTOR : degree;
    degree *= fmax(pow(self->traits.distortion / REGULAR, 2), 1);
    degree *= fmax(sqrt(self->traits.bulk_ratio / INCOMPRESSIBLE), 1);
    return (int)lround(fmin(degree, MAX_POLYNOMIAL_DEGREE));
}

static strata_status count_levels(const planner *self, int *levels)
{
    level *here = self->system;
    for (*levels = 1; here != self->bottom && (*levels == 1 || here->free_size > COARSEST);
         ++*levels) {
        transfer *link;
        TRY(level_coarser(here, &here, &link));
    }
    return STRATA_OK;
}

static strata_status write_smoother(const planner *self, bool is_sturdy, const char **yaml)
{
    const int degree = choose_degree(self);
    if (!is_sturdy)
        return text_create(self->memory, yaml, "{method: collective-jacobi, degree: %d}", degree);
    return text_create(self->memory, yaml,
                       "{method: scaled-fgmres, iterations: %d, preconditioner: {method: "
                       "collective-jacobi, degree: %d}}",
                       KRYLOV_STEPS, MAX(degree / KRYLOV_STEPS, 1));
}

static strata_status add_cycle(planner *self, const char *name, int levels, bool is_sturdy)
{
    const bool keeps_degree = self->locks || self->traits.bulk_ratio > INCOMPRESSIBLE;
    const char *smoother, *yaml;
    TRY(write_smoother(self, is_sturdy, &smoother));
    TRY(text_create(self->memory, &yaml,
                    "{method: scaled-fgmres, restart: %d, preconditioner: {method: multigrid, "
                    "levels: %d, %ssmoother: %s, coarse: direct}}",
                    COUPLED_RESTART, levels, keeps_degree ? "keep_degree: true, " : "", smoother));
    planner_add(self, name, yaml);
    return STRATA_OK;
}

/* A series of solves remembers its candidate by the name. A coarsest level that is dear is worth
 * more patience than a cheap one. */
strata_status plan_coupled(planner *self)
{
    static const char *const names[] = {"multigrid with Krylov smoothing",
                                        "multigrid with Krylov smoothing on one level less",
                                        "multigrid with Krylov smoothing on two levels less",
                                        "multigrid with Krylov smoothing on three levels less",
                                        "multigrid with Krylov smoothing on four levels less"};
    const int patience = self->patience;
    int levels;
    TRY(count_levels(self, &levels));
    self->patience = HARD_PATIENCE;
    TRY(add_cycle(self, "multigrid with collective smoothing", levels, false));
    const int fewest = MIN(MAX(self->affordable, 2), levels);
    for (int k = 0; k < LENGTH(names) && levels - k >= fewest; k++) {
        if (k == 0 || (self->cheap > 0 && levels - k >= self->cheap))
            planner_make_trial(self);
        self->plan->candidates[self->plan->count - 1].is_tentative = true;
        TRY(add_cycle(self, names[k], levels - k, true));
    }
    self->plan->candidates[self->plan->count - 1].is_tentative =
        self->system->free_size <= SMALL && self->affordable == 1;
    if (self->affordable == 1)
        planner_add(self, "a direct solver",
                    "{method: scaled-fgmres, restart: 6, preconditioner: direct}")
            ->is_final = true;
    self->patience = patience;
    return STRATA_OK;
}
