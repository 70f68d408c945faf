#include "solvers/tree/automatic.h"

#include "core/base/text.h"
#include "solvers/multilevel/hierarchy.h"

enum {
    TINY = 400,     /* unknowns for which a factorization costs less than another level */
    LARGE = 300000, /* unknowns from which assembling for AMG is a cost that the user feels */
    LAST_RESORT = 5 /* times the size at which a factorization stops being cheap */
};

typedef struct planner {
    pool *memory;
    level *system;
    ladder *plan;
    count_t direct_limit; /* the most unknowns that are cheap to factorize */
} planner;

static void add(planner *self, const char *name, const char *yaml)
{
    self->plan->rungs[self->plan->count++] = (rung){yaml, name};
}

/* The first level with at most that many free unknowns, or else the coarsest. */
static strata_status descend(level *top, count_t most, level **found, int *levels)
{
    *found = top;
    for (*levels = 1; (*found)->levels_below > 0 && (*found)->free_size > most; ++*levels) {
        transfer *link;
        TRY(level_coarser(*found, found, &link));
    }
    return STRATA_OK;
}

/* Adds `outer` around a cycle with those further options, which ends at a level of that size. */
static strata_status add_multigrid(planner *self, const char *name, const char *outer,
                                   const char *options, count_t coarse_size)
{
    level *coarsest;
    int levels;
    TRY(descend(self->system, coarse_size, &coarsest, &levels));
    const bool is_cheap = coarsest->free_size <= MAX(coarse_size, self->direct_limit);
    const char *yaml;
    TRY(text_create(
        self->memory, &yaml, "{%s, preconditioner: {method: multigrid, levels: %d, coarse: %s%s}}",
        outer, levels,
        is_cheap || coarsest->is_saddle_point ? "direct" : "{method: amg, iterations: 2}",
        options));
    add(self, name, yaml);
    return STRATA_OK;
}

static strata_status add_fast_multigrid(planner *self)
{
    if (self->system->is_symmetric && !self->system->is_saddle_point)
        return add_multigrid(self, "CG with multigrid", "method: cg", "", TINY);
    char outer[64];
    text_format(outer, sizeof outer, "method: fgmres, restart: %d", SHORT_RESTART);
    return add_multigrid(self, "FGMRES with multigrid", outer, "", TINY);
}

/* What is left when smoothing fails: for indefinite operators and unresolved convection. */
static strata_status add_last_resorts(planner *self)
{
    const level *system = self->system;
    const count_t most = LAST_RESORT * self->direct_limit;
    if (system->free_size <= most || system->is_saddle_point)
        add(self, "a direct solver", "{method: direct}");
    else if (system->levels_below > 0)
        TRY(add_multigrid(self, "FGMRES with multigrid on a fine coarsest level", "method: fgmres",
                          system->is_symmetric ? ""
                                               : ", smoother: {method: gmres, iterations: 4, "
                                                 "preconditioner: ilu}",
                          most));
    if (system->free_size > most && !system->is_saddle_point)
        add(self, "GMRES with ILU", "{method: gmres, restart: 100, preconditioner: ilu}");
    return STRATA_OK;
}

static void plan_without_entries(planner *self)
{
    if (self->system->is_symmetric) {
        add(self, "CG", "{method: cg}");
        add(self, "MINRES", "{method: minres}");
    } else {
        add(self, "GMRES", "{method: gmres}");
        add(self, "BiCGStab", "{method: bicgstab}");
    }
}

strata_status ladder_plan(pool *memory, level *system, bool is_full, ladder *plan)
{
    *plan = (ladder){.patience = system->free_size < LARGE ? 35 : 100};
    planner self = {memory, system, plan};

    level *coarsest;
    int levels;
    const sparse *matrix;
    TRY(descend(system, TINY, &coarsest, &levels));
    const strata_status status = level_matrix(coarsest, &matrix);
    if (status == STRATA_BAD_INPUT) {
        plan_without_entries(&self);
        return STRATA_OK;
    }
    TRY(status);
    plan->entries_per_row = entries_per_free_row(coarsest, matrix);
    self.direct_limit = direct_size_limit(coarsest, matrix);

    if (is_full && system->levels_below > 0)
        add(&self, "full multigrid", "{method: multigrid, full: true}");
    if (levels > 1)
        TRY(add_fast_multigrid(&self));
    if (!system->is_saddle_point && (levels > 1 || system->free_size > self.direct_limit)) {
        if (system->is_symmetric)
            add(&self, "CG with algebraic multigrid", "{method: cg, preconditioner: amg}");
        else
            add(&self, "FGMRES with algebraic multigrid", "{method: fgmres, preconditioner: amg}");
    }
    return add_last_resorts(&self);
}
