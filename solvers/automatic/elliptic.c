/* The candidates for a linear problem with no constraint. */
#include "solvers/automatic/planner.h"

#include "core/base/text.h"

enum { LONG_ROW = 10 };

/* The given mesh is factorized if it has few unknowns, a thin body, or unknowns times front up to
 * this many times the unknowns of the whole problem. */
enum { SMALL_BOTTOM = 5000, THIN_FRONT = 100, FACTORIZATION_SHARE = 2 };

static const char *flexible_gmres(const planner *self)
{
    return level_couples_fields(self->system) ? "scaled-fgmres" : "fgmres";
}

/* Where rows are long, as in 3D or with vectors, classical coarse matrices fill in. Aggregation is
 * the quicker there, but only a vector field needs it on thin cells or across jumps. */
static bool aggregation_pays(const planner *self)
{
    const bool is_plain = !self->is_stretched && !self->has_jumps;
    return self->system->is_symmetric && !planner_is_spread(self) &&
           self->bottom_entries_per_row > LONG_ROW &&
           (is_plain || self->system->fields[0].components > 1);
}

/* The solver on the bottom. A cycle of AMG there is cheap beside the levels above it, so it is a
 * thorough one. */
static const char *bottom_solver(const planner *self)
{
    const double work = (double)self->bottom->free_size * self->front;
    const bool is_minor = self->bottom->free_size <= SMALL_BOTTOM || self->front <= THIN_FRONT ||
                          work <= FACTORIZATION_SHARE * (double)self->system->free_size;
    const bool is_hard = planner_is_hard(self);
    if (self->cheap > 0 && (is_minor || is_hard || !aggregation_pays(self)))
        return "direct";
    if (aggregation_pays(self))
        return is_hard ? "{method: amg, coarsening: smoothed-aggregation, " SINGLE_CYCLE(clusters,
                                                                                         6) "}"
                       : AGGREGATION(4);
    if (self->system->is_symmetric && !planner_is_spread(self))
        return self->is_stretched ? "{method: amg, " SINGLE_CYCLE(clusters, 4) "}"
                                  : "{method: amg, " SINGLE_CYCLE(l1, 4) "}";
    return "{method: amg, iterations: 2}";
}

/* A step is cheap on deep lattices, beside the rest of an iteration, and dear on elements. The row
 * sums of P2 elements bound the eigenvalues with room to spare, and these dampings are the most
 * with which the polynomials could not amplify anything. */
static const char *chebyshev_options(const planner *self)
{

    const level *system = self->system;
    const bool is_quadratic = system->meshes <= system->levels_below;

    if (system->meshes > 2)
        return "degree: 6";
    return !is_quadratic         ? "degree: 3"
           : system->meshes == 2 ? "degree: 3, damping: 1.12"
                                 : "degree: 2, damping: 1.22";
}

static strata_status add_fast_multigrid(planner *self, const char *outer)
{
    const char *yaml, *coarse = bottom_solver(self);
    if (single_precision_pays(self->system))
        TRY(text_create(self->memory, &yaml,
                        "{method: cg, preconditioner: {method: mixed-multigrid, %s, "
                        "coarse: {method: multigrid, coarse: %s}}}",
                        chebyshev_options(self), coarse));
    else
        TRY(text_create(self->memory, &yaml,
                        "{method: %s, preconditioner: {method: multigrid, levels: %d, coarse: %s}}",
                        outer, self->levels, coarse));
    planner_add(self, self->system->is_symmetric ? "CG with multigrid" : "FGMRES with multigrid",
                yaml);
    return STRATA_OK;
}

/* Waves and unresolved convection defeat the coarse levels first, so this stops above them. */
static strata_status add_shallow_multigrid(planner *self, const char *name, int levels)
{
    const char *yaml;
    TRY(text_create(self->memory, &yaml,
                    "{method: %s, preconditioner: {method: multigrid, levels: %d, coarse: "
                    "direct, smoother: {method: gmres, iterations: 4, preconditioner: %s}}}",
                    flexible_gmres(self), levels,
                    self->system->is_symmetric ? "jacobi"
                    : planner_is_spread(self)  ? "gauss-seidel"
                                               : "ilu"));
    planner_add(self, name, yaml);
    return STRATA_OK;
}

/* The first choice on a mesh that is not refined, and for a vector field the second on any. */
static void add_aggregation(planner *self)
{
    const char *name = "CG with smoothed aggregation";
    const bool is_vector = self->system->fields[0].components > 1;
    const bool is_plain = !self->is_stretched && !self->has_jumps;
    if (!self->system->is_symmetric || planner_is_spread(self))
        return;
    if (self->levels == 1 && is_plain &&
        (aggregation_pays(self) || self->system->free_size >= MIXED))
        planner_add(self, name,
                    is_vector ? "{method: cg, preconditioner: " AGGREGATION(4) "}"
                              : "{method: cg, preconditioner: " AGGREGATION(2) "}");
    else if (is_vector && self->plan->entries_per_row > LONG_ROW)
        planner_add(self, name,
                    "{method: cg, preconditioner: {method: amg, coarsening: smoothed-aggregation, "
                    "smoother: {method: chebyshev, degree: 2}}}");
}

static strata_status add_algebraic_multigrid(planner *self)
{
    const bool is_symmetric = self->system->is_symmetric;
    const char *yaml;
    add_aggregation(self);
    TRY(text_create(self->memory, &yaml, "{method: %s, preconditioner: amg}",
                    is_symmetric ? "cg" : flexible_gmres(self)));
    planner_add(self,
                is_symmetric ? "CG with algebraic multigrid" : "FGMRES with algebraic multigrid",
                yaml);
    return STRATA_OK;
}

static void add_direct(planner *self)
{
    planner_add(self, "a direct solver", "{method: direct}")->is_final = true;
}

/* These are slower than any multilevel method that converges at all. */
static void add_last_resort(planner *self)
{
    self->plan->candidates[self->plan->count - 1].patience = 0;
    if (self->system->is_symmetric)
        planner_add(self, "MINRES with Jacobi",
                    "{method: minres, preconditioner: {method: jacobi, scaling: l1}}");
    else if (planner_is_spread(self))
        planner_add(self, "GMRES with Jacobi",
                    "{method: gmres, restart: 100, preconditioner: {method: jacobi, scaling: l1}}");
    else
        planner_add(self, "GMRES with ILU", "{method: gmres, restart: 100, preconditioner: ilu}");
}

/* A factorization that can be afforded comes right after the first choice, since it is certain.
 * What follows it is for when it does not fit in memory. */
strata_status plan_elliptic(planner *self)
{
    if (self->levels == 1 && self->cheap == 1) {
        add_direct(self);
        return STRATA_OK;
    }
    char outer[64] = "cg";
    if (!self->system->is_symmetric)
        text_format(outer, sizeof outer, "%s, restart: %d", flexible_gmres(self), SHORT_RESTART);
    const int before = self->plan->count;
    if (planner_is_convective(self))
        TRY(plan_convective(self, flexible_gmres(self)));
    else if (self->is_flat || planner_is_hard(self))
        TRY(plan_hard_elliptic(self, outer, bottom_solver(self)));
    else if (self->levels > 1)
        TRY(add_fast_multigrid(self, outer));
    const bool has_first = self->plan->count > before;
    if (!has_first)
        TRY(add_algebraic_multigrid(self));
    if (self->affordable == 1 && !self->plan->candidates[before].is_final)
        add_direct(self);
    if (has_first)
        TRY(add_algebraic_multigrid(self));
    if (self->cheap > 1)
        TRY(add_shallow_multigrid(self, "FGMRES with multigrid on few levels", self->cheap));
    if (self->affordable > 1 && self->affordable != self->cheap)
        TRY(add_shallow_multigrid(self, "FGMRES with multigrid on the fewest levels",
                                  self->affordable));
    add_last_resort(self);
    return STRATA_OK;
}
