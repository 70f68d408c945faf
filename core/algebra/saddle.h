/* What a saddle point level offers beyond its operator [A B'; B -C]. The last field is the
 * constraint (a pressure), and the unknowns before it are the primal ones (a velocity). */
#ifndef CORE_ALGEBRA_SADDLE_H
#define CORE_ALGEBRA_SADDLE_H

#include "core/algebra/level.h"

typedef enum saddle_side { SADDLE_PRIMAL, SADDLE_CONSTRAINT } saddle_side;

/* The Schur complement B inv(A) B' + C is close to the mass matrix where diffusion rules A, and to
 * the Laplacian where reaction does. */
typedef enum saddle_part {
    SADDLE_PRIMAL_BLOCK, /* A */
    SADDLE_MASS,         /* the constraint's mass matrix over the viscosity, plus C */
    SADDLE_LAPLACIAN,    /* its Laplacian over the reaction, fixed where the boundary is open */
    SADDLE_PARTS
} saddle_part;

typedef struct saddle_methods {
    /* A step with one block in the place of the operator. x has the unknowns of the `column` side;
     * y, rhs and scale have those of the `row` side. `advance` is 0 unless the sides are one.
     *
     * If the level `takes_multiplier` and x is primal, the step may have the constraint's unknowns
     * as its `multiplier`, and then applies the whole of those rows. A primal block takes one too
     * where that is quicker than a step of its own with B'. */
    void (*step)(level *self, saddle_side row, saddle_side column, const level_step *step);

    /* A part as a level with a hierarchy of its own, built once and kept. The Laplacian is NULL if
     * there is no reaction. In single precision there is only the primal block, with no hierarchy.
     */
    strata_status (*part)(level *self, saddle_part which, level **part);

    /* Walls resist a slow flow as a reaction would, by Darcy's law. The first gives the load of a
     * unit force along each axis. From inv(A) times that, the second makes the Laplacian whose
     * coefficient is that flow's mean in each cell, the permeability, in the level's own pool. For
     * a smoother it is not fixed where the boundary is open. Not in single precision. */
    strata_status (*unit_force)(level *self, double *load);
    strata_status (*darcy)(level *self, const double *flow, bool is_for_smoother,
                           level **laplacian);
} saddle_methods;

/* The number of primal unknowns. */
static inline count_t saddle_primal_size(const level *self)
{
    return self->fields[self->field_count - 1].begin;
}

#endif
