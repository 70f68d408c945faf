/* Looks at a linear problem: its cells and coefficients, its hierarchy, and what a factorization
 * would cost. */
#include "solvers/automatic/planner.h"

#include "solvers/multigrid/coarse.h"

#include <math.h>

enum {
    TINY = 400, /* unknowns for which a factorization costs less than another level */
    PATIENCE = 100,
    PATIENCE_IF_CHEAP = 35, /* if the whole is cheap to factorize */
    LAST_RESORT = 40        /* times the work of a cheap factorization */
};

/* Distortions. Between the first two, a longer polynomial costs less than clusters do; not so in a
 * flow or with convection. A few worse cells are left to the step for slivers, if the cycle has
 * that.
 */
static const double FLAT = 3.3, STRETCHED = 6, SLIVER = 10, WORST_SLIVER = 64;

/* Coarse levels lock in a solid whose cells are flat, or whose bulk ratio is over that of Poisson's
 * ratio 0.45. */
static const double NEARLY_INCOMPRESSIBLE = 11;

static void diagnose(planner *self)
{
    const level *system = self->system;
    const level_traits traits = self->traits = level_find_traits(self->system);
    const bool is_flow = system->is_saddle_point, is_solid = !is_flow && traits.bulk_ratio > 1;
    const bool treats_slivers = single_precision_pays(system) || system->levels_below == 0;
    self->is_stretched =
        traits.distortion > (is_flow || !system->is_symmetric ? FLAT : STRETCHED) ||
        traits.worst_distortion > (treats_slivers ? WORST_SLIVER : SLIVER);
    self->is_flat = !self->is_stretched && traits.distortion > FLAT && system->is_symmetric;
    self->locks =
        !is_flow && system->is_symmetric && traits.even_meshes > 0 &&
        (traits.oblique_distortion > OBLIQUE ||
         (is_solid && (traits.distortion > FLAT || traits.bulk_ratio > NEARLY_INCOMPRESSIBLE)));
}

bool fallback_chain_is_hard(level *system)
{
    const level_traits traits = level_find_traits(system);
    return traits.distortion > STRETCHED || traits.worst_distortion > WORST_SLIVER ||
           traits.even_meshes == 0;
}

/* Whether the next coarser level is on a mesh whose cells hide a jump. */
static bool would_miss_jumps(const planner *self)
{
    const level *bottom = self->bottom;
    const int uneven = self->system->meshes - self->traits.even_meshes;
    const bool drops_degree =
        bottom->meshes <= bottom->levels_below && (!self->locks || bottom->meshes == 1);
    return uneven > 0 && !drops_degree && bottom->meshes <= uneven + 1;
}

static strata_status find_bottom(planner *self)
{
    self->bottom = self->system;
    for (self->levels = 1; self->bottom->levels_below > 0 && self->bottom->free_size > TINY &&
                           !would_miss_jumps(self);
         self->levels++) {
        transfer *link;
        TRY(level_coarser(self->bottom, &self->bottom, &link));
    }
    self->has_jumps =
        self->traits.even_meshes == 0 || (self->bottom->free_size > TINY && would_miss_jumps(self));
    return STRATA_OK;
}

static strata_status count_entries(planner *self)
{
    const level *bottom = self->bottom, *system = self->system;
    const sparse *matrix;
    TRY(level_matrix(self->bottom, &matrix));
    const count_t fixed = level_whole_size(bottom) - bottom->free_size;
    const count_t entries = sharing_total(&bottom->shared, matrix->start[matrix->rows]);
    self->bottom_entries_per_row = (double)(entries - fixed) / (double)MAX(bottom->free_size, 1);
    const bool is_p1_under_p2 =
        system->meshes <= system->levels_below && bottom->meshes > bottom->levels_below;
    self->plan->entries_per_row = self->bottom_entries_per_row * (is_p1_under_p2 ? 2 : 1);
    return STRATA_OK;
}

/* How many levels it takes to reach one that can be factorized with that effort; 0 if none can.
 * Each refinement doubles the number of fronts, so the bottom's front tells those of the others. */
static strata_status count_levels_to_factorize(const planner *self, double effort, int *levels)
{
    level *here = self->system;
    for (*levels = 1;; ++*levels) {
        const double growth =
            (double)level_whole_size(here) / (double)level_whole_size(self->bottom);
        const double front = ldexp(self->front * growth, *levels - self->levels);
        if (factorization_is_within(effort, here->free_size, front))
            return STRATA_OK;
        if (here == self->bottom)
            break;
        transfer *link;
        TRY(level_coarser(here, &here, &link));
    }
    *levels = 0;
    return STRATA_OK;
}

/* A mild jump leaves a few slow modes, and CG stands still until it has found them. */
static int choose_patience(const planner *self)
{
    static const double MILD_JUMP = 8;
    if (self->traits.contrast > MILD_JUMP && self->system->is_symmetric &&
        !self->system->is_saddle_point)
        return 0;
    return self->cheap == 1 ? PATIENCE_IF_CHEAP : PATIENCE;
}

static void plan_without_entries(planner *self)
{
    self->patience = 0;
    if (self->system->is_symmetric) {
        planner_add(self, "CG", "{method: cg}");
        planner_add(self, "MINRES", "{method: minres}");
    } else {
        planner_add(self, "GMRES", "{method: gmres}");
        planner_add(self, "BiCGStab", "{method: bicgstab}");
    }
}

/* One pass of a plain cycle would not reach the discretization error of a hard or a convective
 * problem. */
static void plan_full_multigrid(planner *self)
{
    const level *system = self->system;
    if (planner_is_hard(self) || planner_is_convective(self) || system->levels_below == 0)
        return;
    if (single_precision_pays(system) && !system->is_saddle_point)
        planner_add(self, "full multigrid in single precision",
                    "{method: mixed-multigrid, degree: 3, coarse: {method: multigrid, full: true}}")
            ->is_tentative = true;
    planner_add(self, "full multigrid",
                system->is_saddle_point ? "{method: multigrid, full: true, " UZAWA_SMOOTHING "}"
                                        : "{method: multigrid, full: true}");
}

strata_status fallback_chain_plan(pool *memory, level *system, bool is_full, double solves,
                                  fallback_chain *plan)
{
    *plan = (fallback_chain){0};
    planner self = {memory, system, plan, PATIENCE, fmax(solves, 1)};
    diagnose(&self);
    if (self.locks)
        TRY(level_keeping_degree(system, &self.system));
    TRY(find_bottom(&self));
    if (!self.bottom->methods->matrix) {
        plan_without_entries(&self);
        return STRATA_OK;
    }
    TRY(count_entries(&self));
    TRY(level_front(self.bottom, &self.front));
    TRY(count_levels_to_factorize(&self, 1, &self.cheap));
    TRY(count_levels_to_factorize(&self, LAST_RESORT, &self.affordable));
    self.patience = choose_patience(&self);
    if (planner_suits_coupled(&self))
        TRY(plan_coupled(&self));
    else if (is_full)
        plan_full_multigrid(&self);
    return system->is_saddle_point ? plan_flow(&self) : plan_elliptic(&self);
}
