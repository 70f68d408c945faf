/* The first candidate where cells are thin, a solid bends or keeps its volume, or coefficients jump.
 *
 * Lines and planes of nodes take care of a distortion along the cells' edges. What remains is the
 * stiffness of the wanted motions beside the others: shear against bending, or volume against shape.
 * A polynomial smoother reaches down to 1 / degree^2 of its largest eigenvalue, so its degree grows
 * as the root of that ratio, and the iterations do not. The work does, and a factorization may then
 * take less. Both are predicted, in multiply-adds of a dense factorization. */
#include "solvers/automatic/planner.h"

#include "core/base/system.h"
#include "core/base/text.h"
#include "solvers/multigrid/coarse.h"
#include "solvers/relaxation/polynomial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The work of a factorization besides its operations: ordering a node, assembling an entry of the
 * matrix, and storing one of the factor. */
static const double PER_NODE = 40000, PER_ENTRY = 150, PER_FILL = 30;

/* That of one smoothing step in single precision, for each entry of the matrix. */
static const double PER_STEP = 2;

/* A factorization needs more memory, so it must win by a margin. As a coarse solver it may have this
 * share of the whole work. */
static const double MARGIN = 1.5, COARSE_SHARE = 0.35;

/* The degree up to which the iterations stay near their usual number. */
enum { USUAL_ITERATIONS = 30, SHORTEST = 3, SHORTEST_IF_LOCKED = 6 };

static double wanted_degree(const planner *self)
{
    const level_traits *traits = &self->traits;
    if (!self->locks)
        return SHORTEST;
    const double oblique = fmin(traits->oblique_distortion / 2, 2 * SHORTEST_IF_LOCKED);
    if (traits->bulk_ratio == 1)
        return fmax(oblique, SHORTEST_IF_LOCKED);
    const double bending = self->is_stretched ? 1.5 * traits->distortion
                                              : 0.9 * traits->distortion * traits->distortion;
    return fmax(hypot(bending, 1.35 * sqrt(traits->bulk_ratio)), SHORTEST_IF_LOCKED);
}

static double iterative_work(const planner *self)
{
    const level *system = self->system;
    const bool is_solid = self->traits.bulk_ratio > 1;
    double steps = USUAL_ITERATIONS * 2 * wanted_degree(self);
    if (is_solid && self->locks && system->meshes == 1) /* there is only P1 or AMG below */
        steps *= self->traits.distortion;
    if (self->has_jumps)
        steps *= is_solid ? 20 : 4;
    const double each = PER_STEP * (self->is_stretched ? 2 : 1) * (single_precision_pays(system) ? 1 : 2);
    return steps * each * self->plan->entries_per_row * (double)system->free_size;
}

/* From the bottom's. Each refinement doubles the number of separators, so these grow by half as much
 * as the unknowns. Every rank factorizes the whole. */
static double direct_work(const planner *self, const factor_cost *at_bottom, const level *here,
                          int depth)
{
    const double size = (double)level_whole_size(here);
    const double growth = size / (double)level_whole_size(self->bottom);
    const double wider = ldexp(growth, depth + 1 - self->levels);
    const double fill = at_bottom->entries * fmax(wider * wider, growth);
    const double entries = self->plan->entries_per_row * size;
    const double bytes = (sizeof(double) * fill + 4 * sizeof(double) * entries) * ranks_on_machine();
    if (ranks_any(!(bytes < 0.7 * (double)system_available_bytes())))
        return INFINITY;
    const double work = at_bottom->operations * fmax(wider * wider * wider, growth) + PER_FILL * fill +
                        PER_ENTRY * entries + PER_NODE * size / here->fields[0].components;
    if (getenv("DBG")) fprintf(stderr,"n depth %d fill %.2g work %.2g vs %.2g\n",depth,fill,work,iterative_work(self));
    return work * (planner_is_spread(self) ? ranks_count() : 1);
}

/* The levels down to the first whose factorization pays; 0 if none does. */
static strata_status count_levels(const planner *self, int *levels)
{
    factor_cost at_bottom;
    const double work = iterative_work(self);
    *levels = 0;
    const double least = (double)self->bottom->free_size * self->front * self->front / 100;
    if (!(least < work))
        return STRATA_OK;
    TRY(level_factor_cost(self->bottom, &at_bottom));
    level *here = self->system;
    for (int depth = 0; depth < self->levels; depth++) {
        if (direct_work(self, &at_bottom, here, depth) < (depth ? COARSE_SHARE : 1 / MARGIN) * work) {
            *levels = depth + 1;
            break;
        }
        transfer *link;
        if (depth + 1 < self->levels)
            TRY(level_coarser(here, &here, &link));
    }
    return STRATA_OK;
}

static strata_status write_smoother(const planner *self, const char **yaml)
{
    const char *scaling = self->is_stretched ? "clusters" : "l1";
    const int degree = (int)lround(fmin(wanted_degree(self), MAX_POLYNOMIAL_DEGREE));
    if (!self->system->is_symmetric)
        return text_create(self->memory, yaml, "{method: jacobi, degree: 4, scaling: %s}", scaling);
    if (!self->locks)
        return text_create(self->memory, yaml, "{method: chebyshev, degree: %d, scaling: %s}",
                           self->is_stretched ? degree : 2 * degree, scaling);
    return text_create(self->memory, yaml,
                       "{method: chebyshev, degree: %d, lower_end: %.2g, scaling: %s}", degree,
                       0.42 / (degree * degree), scaling);
}

strata_status plan_hard_elliptic(planner *self, const char *outer, const char *bottom_solver)
{
    self->patience = HARD_PATIENCE;
    int levels = 0;
    if (self->locks || self->has_jumps || self->cheap == 0)
        TRY(count_levels(self, &levels));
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
                    self->locks ? "keep_degree: true, " : "", smoother,
                    levels ? "{method: direct, precision: single}" : bottom_solver));
    planner_add(self, self->system->is_symmetric ? "CG with multigrid" : "FGMRES with multigrid", yaml);
    return STRATA_OK;
}
