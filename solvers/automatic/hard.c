/* The first candidate where cells are thin, a solid bends or keeps its volume, or coefficients
 * jump.
 *
 * Lines and planes of nodes take care of a distortion along the cells' edges. What remains is the
 * stiffness of the wanted motions beside the others: shear against bending, or volume against
 * shape. A polynomial smoother reaches down to 1 / degree^2 of its largest eigenvalue, so its
 * degree grows as the root of that ratio, and the iterations do not. The work does, and a
 * factorization may then take less. */
#include "solvers/automatic/planner.h"

#include "core/base/text.h"
#include "solvers/relaxation/polynomial.h"

#include <math.h>

enum { USUAL_ITERATIONS = 30, SHORTEST = 3, SHORTEST_IF_LOCKED = 6 };

/* How many times the usual work a jump within the cells is taken to cost. Stiff bodies that the
 * cells do not keep apart can stall the cycle of a solid. */
enum { SCALAR_JUMPS = 8, SOLID_JUMPS = 150 };

/* Bending is softer than shear by the square of the distortion, and than stretching across the
 * cells by its fourth power, unless clusters take that. The factors were the quickest on a
 * sheet-metal housing and a rubber bracket. */
static double wanted_degree(const planner *self)
{
    const level_traits *traits = &self->traits;
    if (!self->locks)
        return self->is_flat ? 1.5 * traits->distortion : SHORTEST;
    const double oblique = fmin(traits->oblique_distortion / 2, 2 * SHORTEST_IF_LOCKED);
    if (traits->bulk_ratio == 1)
        return fmax(oblique, SHORTEST_IF_LOCKED);
    const double bending = self->is_stretched ? 1.5 * traits->distortion
                                              : 0.9 * traits->distortion * traits->distortion;
    return fmax(hypot(bending, 1.35 * sqrt(traits->bulk_ratio)), SHORTEST_IF_LOCKED);
}

static double predict_steps(const planner *self)
{
    const bool is_solid = self->traits.bulk_ratio > 1;
    const double steps = USUAL_ITERATIONS * 2 * wanted_degree(self);
    if (self->has_jumps)
        return steps * (is_solid ? SOLID_JUMPS : SCALAR_JUMPS);
    const level *system = self->system;
    const bool has_p2_below = system->meshes > 1 && system->meshes <= system->levels_below;
    if (is_solid && self->locks && !has_p2_below)
        return steps * fmax(self->traits.distortion, 2);
    return steps * planner_oblique_factor(self);
}

static strata_status write_smoother(const planner *self, const char **yaml)
{
    const char *scaling = self->is_stretched || self->has_jumps ? "clusters" : "l1";
    const int degree = (int)lround(fmin(wanted_degree(self), MAX_POLYNOMIAL_DEGREE));
    if (!self->system->is_symmetric)
        return text_create(self->memory, yaml, "{method: jacobi, degree: 4, scaling: %s}", scaling);
    if (!self->locks && !self->is_flat)
        return text_create(self->memory, yaml, "{method: chebyshev, degree: %d, scaling: %s}",
                           degree, scaling);
    return text_create(self->memory, yaml,
                       "{method: chebyshev, degree: %d, lower_end: %.2g, scaling: %s}", degree,
                       (self->locks ? 0.42 : 1) / (degree * degree), scaling);
}

strata_status plan_hard_elliptic(planner *self, const char *outer, const char *bottom_solver)
{
    if (self->patience > 0) /* AMG would lock too */
        self->patience = self->locks && self->affordable != 1 ? 0 : HARD_PATIENCE;
    int levels = 0;
    if (self->locks || self->has_jumps || planner_weighs_direct(self))
        TRY(planner_count_levels(self, predict_steps(self), &levels));
    if (levels == 1) {
        planner_add(self, "a direct solver", "{method: direct}")->is_final = true;
        return STRATA_OK;
    }
    if (self->levels == 1)
        return STRATA_OK;
    const char *smoother, *yaml;
    TRY(write_smoother(self, &smoother));
    TRY(text_create(self->memory, &yaml,
                    "{method: %s, preconditioner: {method: multigrid, levels: %d, precision: %s, %s"
                    "smoother: %s, coarse: %s}}",
                    outer, levels ? levels : self->levels, planner_precision(self),
                    self->locks                     ? "keep_degree: true, "
                    : self->traits.even_meshes == 0 ? "galerkin: true, "
                                                    : "",
                    smoother, levels ? "{method: direct, precision: single}" : bottom_solver));
    planner_add(self, self->system->is_symmetric ? "CG with multigrid" : "FGMRES with multigrid",
                yaml);
    return STRATA_OK;
}
