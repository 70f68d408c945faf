#include "solvers/automatic/chain.h"

#include "core/base/text.h"
#include "solvers/multigrid/coarse.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    TINY = 400,     /* unknowns for which a factorization costs less than another level */
    LARGE = 300000, /* unknowns from which assembling for AMG is a cost that the user feels */
    MIXED = 100000, /* unknowns from which vectors leave the cache, so that single precision pays */
    LONG_ROW = 10,
    PATIENCE = 35,
    LARGE_PATIENCE = 100,
    LAST_RESORT = 10 /* times the work of a cheap factorization */
};

/* The given mesh is factorized if it has few unknowns, a thin body, or unknowns times front up to
 * this many times the unknowns of the whole problem. */
enum { SMALL_BOTTOM = 5000, THIN_FRONT = 100, FACTORIZATION_SHARE = 2 };

/* Options for a cycle of AMG that is threaded and in single precision. */
#define SINGLE_CYCLE(degree)                                                                       \
    "precision: single, smoother: {method: chebyshev, scaling: l1, degree: " #degree "}"
#define AGGREGATION(degree)                                                                        \
    "{method: amg, coarsening: smoothed-aggregation, " SINGLE_CYCLE(degree) "}"

#define UZAWA_SMOOTHING "pre: 3, post: 3, smoother: uzawa"

typedef struct planner {
    pool *memory;
    level *system;
    fallback_chain *plan;
    int patience;

    /* The first tiny level, or else the coarsest: the only one that planning assembles. */
    level *bottom;
    int levels;
    double front, bottom_entries_per_row;
} planner;

static bool is_spread(const planner *self)
{
    return sharing_is_spread(&self->system->shared);
}

static const char *flexible_gmres(const planner *self)
{
    return level_couples_fields(self->system) ? "scaled-fgmres" : "fgmres";
}

static void add(planner *self, const char *name, const char *yaml)
{
    self->plan->candidates[self->plan->count++] = (candidate){yaml, name, self->patience};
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

static bool single_precision_pays(const level *system)
{
    return system->is_symmetric && system->is_matrix_free && system->methods->round &&
           level_whole_size(system) >= MIXED;
}

/* Where rows are long, as in 3D or with vectors, classical coarse matrices fill in. Aggregation is
 * the quicker there, but the less sturdy on a mesh that geometric multigrid has failed on. */
static bool aggregation_pays(const planner *self)
{
    return self->system->is_symmetric && !is_spread(self) &&
           self->bottom_entries_per_row > LONG_ROW;
}

/* The solver on the given mesh. A cycle of AMG there is cheap beside the levels above it, so it is
 * a thorough one. */
static const char *bottom_solver(const planner *self, bool can_factorize)
{
    const double work = (double)self->bottom->free_size * self->front;
    const bool is_minor = self->bottom->free_size <= SMALL_BOTTOM || self->front <= THIN_FRONT ||
                          work <= FACTORIZATION_SHARE * (double)self->system->free_size;
    if (can_factorize && (is_minor || !aggregation_pays(self)))
        return "direct";
    if (aggregation_pays(self))
        return AGGREGATION(4);
    if (self->system->is_symmetric && !is_spread(self))
        return "{method: amg, " SINGLE_CYCLE(4) "}";
    return "{method: amg, iterations: 2}";
}

/* A step is cheap on deep lattices, beside the rest of an iteration, and dear on elements. The row
 * sums of P2 elements bound the eigenvalues with room to spare, and these dampings are the most
 * with which the polynomials could not amplify anything. */
static const char *chebyshev_options(const level *system)
{
    const bool is_quadratic = system->meshes <= system->levels_below;
    if (system->meshes > 2)
        return "degree: 6";
    return !is_quadratic         ? "degree: 3"
           : system->meshes == 2 ? "degree: 3, damping: 1.12"
                                 : "degree: 2, damping: 1.22";
}

static strata_status add_fast_multigrid(planner *self, bool has_cheap_bottom)
{
    const level *system = self->system;
    char outer[64] = "cg";
    if (!system->is_symmetric)
        text_format(outer, sizeof outer, "%s, restart: %d", flexible_gmres(self), SHORT_RESTART);
    const char *yaml, *coarse = bottom_solver(self, has_cheap_bottom);
    if (single_precision_pays(system))
        TRY(text_create(self->memory, &yaml,
                        "{method: cg, preconditioner: {method: mixed-multigrid, %s, "
                        "coarse: {method: multigrid, coarse: %s}}}",
                        chebyshev_options(system), coarse));
    else
        TRY(text_create(self->memory, &yaml,
                        "{method: %s, preconditioner: {method: multigrid, levels: %d, coarse: %s}}",
                        outer, self->levels, coarse));
    add(self, system->is_symmetric ? "CG with multigrid" : "FGMRES with multigrid", yaml);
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
                    : is_spread(self)          ? "gauss-seidel"
                                               : "ilu"));
    add(self, name, yaml);
    return STRATA_OK;
}

static strata_status add_flow(planner *self, const char *name, int restart,
                              const char *preconditioner)
{
    const char *yaml;
    TRY(text_create(self->memory, &yaml, "{method: scaled-fgmres, restart: %d, preconditioner: %s}",
                    restart, preconditioner));
    add(self, name, yaml);
    return STRATA_OK;
}

/* For a mesh that is too large to factorize. Without convection the velocity block has a cycle in
 * single precision, and the count depends neither on the mesh nor on the length of a channel. */
static const char *block_preconditioner(const planner *self)
{
#define STOKES_BLOCKS(amg)                                                                         \
    "{method: block-triangular, schur: darcy, mass: {method: chebyshev, degree: 3}, "              \
    "laplacian: " amg ", velocity: {method: mixed-multigrid, degree: 3, coarse: " amg "}}"
    if (!self->system->is_symmetric)
        return "block-triangular";
    return is_spread(self) ? STOKES_BLOCKS("amg") : STOKES_BLOCKS(AGGREGATION(2));
}

static strata_status flow_bottom(const planner *self, bool is_direct, const char **yaml)
{
    *yaml = "direct";
    if (is_direct)
        return STRATA_OK;
    return text_create(self->memory, yaml,
                       "{method: scaled-fgmres, tolerance: %g, max_iterations: 100, restart: 50, "
                       "preconditioner: %s}",
                       self->system->is_symmetric ? 0.03 : 0.01, block_preconditioner(self));
}

static strata_status add_coupled_multigrid(planner *self, const char *name, int restart, int levels,
                                           bool is_direct, const char *smoothing)
{
    const char *cycle, *bottom;
    TRY(flow_bottom(self, is_direct, &bottom));
    TRY(text_create(self->memory, &cycle, "{method: multigrid, levels: %d, %s, coarse: %s}", levels,
                    smoothing, bottom));
    return add_flow(self, name, restart, cycle);
}

static strata_status add_fast_flow(planner *self, bool is_direct)
{
    const char *name = "multigrid with Uzawa smoothing", *cycle, *bottom;
    const int restart = self->system->is_symmetric ? STOKES_RESTART : CONVECTION_RESTART;
    if (!single_precision_pays(self->system))
        return add_coupled_multigrid(self, name, restart, self->levels, is_direct, UZAWA_SMOOTHING);
    TRY(flow_bottom(self, is_direct, &bottom));
    TRY(text_create(
        self->memory, &cycle,
        "{method: mixed-multigrid, degree: 3, coarse: {method: multigrid, " UZAWA_SMOOTHING
        ", coarse: %s}}",
        bottom));
    return add_flow(self, name, restart, cycle);
}

/* Every candidate tests the same scaled residual. Full Vanka patches bear convection, grad-div
 * terms and jumps that the meshes do not follow, and AMG on the velocity bears stretched cells. */
static strata_status plan_flow(planner *self, int cheap, int affordable)
{
    if (self->levels > 1)
        TRY(add_fast_flow(self, cheap > 0));
    else if (cheap == 0)
        TRY(add_flow(self, "a block preconditioner",
                     self->system->is_symmetric ? BLOCK_RESTART : LONG_RESTART,
                     block_preconditioner(self)));
    if (self->levels > 1 && cheap != 1)
        TRY(add_coupled_multigrid(self, "multigrid with Vanka smoothing", LONG_RESTART,
                                  cheap > 0 ? cheap : self->levels, cheap > 0,
                                  "pre: 2, post: 2, smoother: {method: vanka, patch: full}"));
    if (affordable != 1) {
        TRY(add_flow(self, "a block preconditioner with algebraic multigrid", 2 * LONG_RESTART,
                     "{method: block-triangular, velocity: amg}"));
        self->plan->candidates[self->plan->count - 1].patience = 0;
    }
    return add_flow(self, "a direct solver", STOKES_RESTART, "direct");
}

/* The first choice on a mesh that is not refined, and for a vector field the second on any. */
static void add_aggregation(planner *self)
{
    const char *name = "CG with smoothed aggregation";
    const bool is_vector = self->system->fields[0].components > 1;
    if (!self->system->is_symmetric || is_spread(self))
        return;
    if (self->levels == 1 && (aggregation_pays(self) || self->system->free_size >= MIXED))
        add(self, name,
            is_vector ? "{method: cg, preconditioner: " AGGREGATION(4) "}"
                      : "{method: cg, preconditioner: " AGGREGATION(2) "}");
    else if (is_vector && self->plan->entries_per_row > LONG_ROW)
        add(self, name,
            "{method: cg, preconditioner: {method: amg, coarsening: smoothed-aggregation, "
            "smoother: {method: chebyshev, degree: 2}}}");
}

static strata_status plan_with_entries(planner *self)
{
    int cheap, affordable;
    TRY(level_front(self->bottom, &self->front));
    TRY(count_levels_to_factorize(self, 1, &cheap));
    TRY(count_levels_to_factorize(self, LAST_RESORT, &affordable));
    if (self->system->is_saddle_point)
        return plan_flow(self, cheap, affordable);
    if (self->levels > 1)
        TRY(add_fast_multigrid(self, cheap > 0));
    if (self->levels == 1 && cheap == 1) {
        add(self, "a direct solver", "{method: direct}");
        return STRATA_OK;
    }
    add_aggregation(self);
    const bool is_symmetric = self->system->is_symmetric;
    const char *yaml;
    TRY(text_create(self->memory, &yaml, "{method: %s, preconditioner: amg}",
                    is_symmetric ? "cg" : flexible_gmres(self)));
    add(self, is_symmetric ? "CG with algebraic multigrid" : "FGMRES with algebraic multigrid",
        yaml);
    if (cheap > 1)
        TRY(add_shallow_multigrid(self, "FGMRES with multigrid on few levels", cheap));
    if (affordable > 1 && affordable != cheap)
        TRY(add_shallow_multigrid(self, "FGMRES with multigrid on the fewest levels", affordable));
    if (affordable == 1) {
        add(self, "a direct solver", "{method: direct}");
        return STRATA_OK;
    }

    /* What remains is slower than any multilevel method that converges at all. */
    self->plan->candidates[self->plan->count - 1].patience = 0;
    if (self->system->is_symmetric)
        add(self, "MINRES with Jacobi",
            "{method: minres, preconditioner: {method: jacobi, scaling: l1}}");
    else if (is_spread(self))
        add(self, "GMRES with Jacobi",
            "{method: gmres, restart: 100, preconditioner: {method: jacobi, scaling: l1}}");
    else
        add(self, "GMRES with ILU", "{method: gmres, restart: 100, preconditioner: ilu}");
    return STRATA_OK;
}

static void plan_without_entries(planner *self)
{
    self->patience = 0;
    if (self->system->is_symmetric) {
        add(self, "CG", "{method: cg}");
        add(self, "MINRES", "{method: minres}");
    } else {
        add(self, "GMRES", "{method: gmres}");
        add(self, "BiCGStab", "{method: bicgstab}");
    }
}

strata_status fallback_chain_plan(pool *memory, level *system, bool is_full, fallback_chain *plan)
{
    *plan = (fallback_chain){0};
    planner self = {memory, system, plan, system->free_size < LARGE ? PATIENCE : LARGE_PATIENCE,
                    system, 1};
    for (; self.bottom->levels_below > 0 && self.bottom->free_size > TINY; self.levels++) {
        transfer *link;
        TRY(level_coarser(self.bottom, &self.bottom, &link));
    }
    if (!self.bottom->methods->matrix) {
        plan_without_entries(&self);
        return STRATA_OK;
    }
    if (getenv("DBG")) {level_traits t=level_find_traits(system); fprintf(stderr,"n traits worst %g typ %g obl %g bulk %g even %d/%d\n",t.worst_distortion,t.distortion,t.oblique_distortion,t.bulk_ratio,t.even_meshes,system->meshes);}
const sparse *matrix; TRY(level_matrix(self.bottom, &matrix));
    const count_t fixed = level_whole_size(self.bottom) - self.bottom->free_size;
    const count_t entries = sharing_total(&self.bottom->shared, matrix->start[matrix->rows]);
    plan->entries_per_row = (double)(entries - fixed) / (double)MAX(self.bottom->free_size, 1);
    self.bottom_entries_per_row = plan->entries_per_row;
    /* The bottom may be P1 under P2, whose rows are twice as long. */
    if (system->meshes <= system->levels_below)
        plan->entries_per_row *= 2;

    if (is_full && single_precision_pays(system) && !system->is_saddle_point) {
        add(&self, "full multigrid in single precision",
            "{method: mixed-multigrid, degree: 3, coarse: {method: multigrid, full: true}}");
        plan->candidates[0].is_tentative = true;
    }
    if (is_full && system->levels_below > 0)
        add(&self, "full multigrid",
            system->is_saddle_point ? "{method: multigrid, full: true, " UZAWA_SMOOTHING "}"
                                    : "{method: multigrid, full: true}");
    return plan_with_entries(&self);
}
