/* The candidates for a linear saddle point problem. */
#include "solvers/automatic/planner.h"

#include "core/base/text.h"

/* The smoothing steps that a solve is taken to need. No cheap model of the Schur complement is good
 * where the viscosity jumps within the cells. */
enum { USUAL_STEPS = 400, STEPS_WITH_CONVECTION = 1200, STEPS_WITH_JUMPS = 30000 };

static strata_status add_flow(planner *self, const char *name, int restart,
                              const char *preconditioner)
{
    const char *yaml;
    TRY(text_create(self->memory, &yaml, "{method: scaled-fgmres, restart: %d, preconditioner: %s}",
                    restart, preconditioner));
    planner_add(self, name, yaml);
    return STRATA_OK;
}

/* For a mesh that is too large to factorize. Without convection the velocity block has a cycle in
 * single precision, and the count depends neither on the mesh nor on the length of a channel. */
static const char *block_preconditioner(const planner *self)
{
#define STOKES_BLOCKS(amg)                                                                         \
    "{method: block-triangular, schur: darcy, mass: {method: chebyshev, degree: 3}, "              \
    "laplacian: " amg ", velocity: {method: mixed-multigrid, degree: 3, coarse: " amg "}}"
    if (self->has_jumps && self->system->is_symmetric)
        return "{method: block-triangular, mass: {method: chebyshev, degree: 3}, velocity: "
               "{method: multigrid, levels: 2, galerkin: true, smoother: {method: chebyshev, "
               "degree: 3, scaling: clusters}, coarse: amg}}";
    if (self->is_stretched && !self->system->is_symmetric)
        return "{method: block-triangular, schur: darcy, laplacian: amg, velocity: {method: "
               "multigrid, smoother: {method: jacobi, degree: 4, scaling: clusters}}}";
    if (self->is_stretched)
        return "{method: block-triangular, schur: darcy, mass: {method: chebyshev, degree: 3}, "
               "laplacian: amg, velocity: {method: multigrid, smoother: "
               "{method: chebyshev, degree: 2, scaling: clusters}, coarse: amg}}";
    if (!self->system->is_symmetric)
        return "block-triangular";
    return planner_is_spread(self) ? STOKES_BLOCKS("amg") : STOKES_BLOCKS(AGGREGATION(2));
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

/* Across a thin gap the pressure is nearly constant, and its Schur complement is Darcy's Laplacian.
 * So the pressure's step adds the inverse of that on the same lines to that of the mass. */
static strata_status add_stretched_flow(planner *self, int levels, bool is_direct)
{
    const bool is_symmetric = self->system->is_symmetric;
    const char *smoothing;
    TRY(text_create(self->memory, &smoothing,
                    "precision: %s, pre: 4, post: 4, smoother: {method: uzawa, schur: darcy, "
                    "mass: jacobi, laplacian: {method: jacobi, scaling: clusters}, "
                    "velocity: {method: %s, scaling: clusters}}",
                    planner_precision(self),
                    is_symmetric ? "chebyshev, degree: 2" : "jacobi, degree: 3"));
    return add_coupled_multigrid(self, "multigrid with Uzawa smoothing",
                                 is_symmetric ? 2 * STOKES_RESTART : CONVECTION_RESTART, levels,
                                 is_direct, smoothing);
}

static strata_status add_fast_flow(planner *self, bool is_direct)
{
    const char *name = "multigrid with Uzawa smoothing", *cycle, *bottom;
    const int restart = self->system->is_symmetric ? STOKES_RESTART : CONVECTION_RESTART;
    if (!single_precision_pays(self->system) || self->has_jumps)
        return add_coupled_multigrid(self, name, restart, self->levels, is_direct, UZAWA_SMOOTHING);
    TRY(flow_bottom(self, is_direct, &bottom));
    TRY(text_create(
        self->memory, &cycle,
        "{method: mixed-multigrid, degree: 3, coarse: {method: multigrid, " UZAWA_SMOOTHING
        ", coarse: %s}}",
        bottom));
    return add_flow(self, name, restart, cycle);
}

/* `paying` is as planner_count_levels gives it. */
static strata_status add_first_choice(planner *self, int paying)
{
    const bool is_direct = paying > 0 || self->cheap > 0;
    if (self->is_stretched || self->has_jumps)
        self->patience = HARD_PATIENCE;
    if (self->levels > 1 && self->is_stretched)
        return add_stretched_flow(self, paying > 0 ? paying : self->levels, is_direct);
    if (self->levels > 1)
        return add_fast_flow(self, is_direct);
    if (is_direct)
        return STRATA_OK;
    return add_flow(self, "a block preconditioner",
                    self->system->is_symmetric && !self->has_jumps ? BLOCK_RESTART : LONG_RESTART,
                    block_preconditioner(self));
}

/* Every candidate tests the same scaled residual. Full Vanka patches bear convection and grad-div
 * terms. What follows a factorization is for when that does not fit in memory. */
strata_status plan_flow(planner *self)
{
    const int cheap = self->cheap;
    const int usual = self->system->is_symmetric ? USUAL_STEPS : STEPS_WITH_CONVECTION;
    int paying = 0;
    if (self->has_jumps || planner_weighs_direct(self))
        TRY(planner_count_levels(
            self, self->has_jumps ? STEPS_WITH_JUMPS : usual * planner_oblique_factor(self),
            &paying));
    const bool factorizes = self->affordable == 1 || paying == 1;
    if (paying != 1)
        TRY(add_first_choice(self, paying));
    if (factorizes && self->plan->count > 0 && planner_is_convective(self))
        planner_make_trial(self);
    if (factorizes) {
        TRY(add_flow(self, "a direct solver", STOKES_RESTART, "direct"));
        self->plan->candidates[self->plan->count - 1].is_final = true;
    }
    if (self->levels > 1 && cheap != 1)
        TRY(add_coupled_multigrid(self, "multigrid with Vanka smoothing", LONG_RESTART,
                                  cheap > 0 ? cheap : self->levels, cheap > 0,
                                  "pre: 2, post: 2, smoother: {method: vanka, patch: full}"));
    self->patience = 0;
    TRY(add_flow(self, "a block preconditioner with algebraic multigrid", 2 * LONG_RESTART,
                 "{method: block-triangular, velocity: amg}"));
    return factorizes ? STRATA_OK : add_flow(self, "a direct solver", STOKES_RESTART, "direct");
}
