/* A stage: a form discretized on one space of a refinement, as the level that solvers see.
 *
 * Coarser stages are discretized afresh when a solver asks for them. Fields that are all P2 first
 * drop to P1 on the same mesh; a mixed pair such as P2-P1 keeps its degrees. */
#ifndef FEM_HIERARCHY_STAGE_H
#define FEM_HIERARCHY_STAGE_H

#include "core/algebra/level.h"
#include "fem/hierarchy/refinement.h"
#include "fem/operator/operator.h"
#include "fem/space/fixed_values.h"

typedef struct stage {
    const refinement *meshes;
    const space *of;
    operator_recipe recipe;
    cell_operator *form;
    fixed_values fixed;
    level *system;
    level *assembled; /* applies the operator where lattices are too small to pay */
} stage;

strata_status stage_create(pool *memory, const refinement *meshes, const space *of,
                           const operator_recipe *recipe, stage **created);

/* The stage's space and time, with those values. */
state stage_state(const stage *self, const double *values);

#endif
