#include "solvers/saddle/segregated.h"

#include "core/algebra/vector.h"

const option segregated_options[] = {
    {"velocity", OPTION_ANY, NULL,
     "The solver for the velocity block A: any tree for a scalar problem. By default a cycle of "
     "multigrid, or of amg where there are no coarser levels; in a smoother, chebyshev (jacobi if "
     "A is nonsymmetric)."},
    {NULL}};

static const char *default_velocity(const solver *owner, const level *primal)
{
    if (!solver_is_smoothing(owner))
        return primal->levels_below > 0 ? "multigrid" : "amg";
    return primal->is_symmetric ? "{method: chebyshev, degree: 3}"
                                : "{method: jacobi, scaling: l1, degree: 4}";
}

strata_status segregated_setup(solver *owner, blocks *split, level *primal, const char *schur,
                               segregated *self)
{
    primal = primal ? primal : split->primal;
    self->split = split;
    TRY(solver_nest(owner, (nesting){"velocity", default_velocity(owner, primal), primal},
                    &self->velocity));
    owner->is_symmetric = self->velocity->is_symmetric;
    ALLOCATE(owner->memory, self->defect, split->constraint_size);
    ALLOCATE(owner->memory, self->change, split->constraint_size);
    if (!schur)
        schur = solver_is_smoothing(owner) ? "diagonal" : "cahouet-chabard";
    return schur_create(owner, split, self->velocity, schur, &self->schur);
}

strata_status segregated_create(solver *owner)
{
    segregated *self;
    blocks *split;
    ALLOCATE(owner->memory, self, 1);
    owner->data = self;
    TRY(blocks_create(owner->memory, owner->system, &split));
    return segregated_setup(owner, split, NULL, NULL, self);
}

strata_status segregated_solve_lower(const segregated *self, const double *f, const double *g,
                                     double *z, bool adjoint)
{
    TRY(solver_apply(self->velocity, f, z, (pass){true, adjoint}));
    blocks_constraint_residual(self->split, g, z, NULL, self->defect);
    TRY(schur_apply(self->schur, self->defect, self->change));
    vector_update(self->split->constraint_size, -1, self->change, 0, z + self->split->primal_size);
    return STRATA_OK;
}
