/* A stage: a form discretized on one space of a refinement, as the level that solvers see.
 *
 * Coarser stages are discretized afresh when a solver asks for them. Fields that are all P2 first
 * drop to P1 on the same mesh; a mixed pair such as P2-P1 keeps its degrees. */
#ifndef FEM_HIERARCHY_STAGE_H
#define FEM_HIERARCHY_STAGE_H

#include "core/algebra/equation.h"
#include "core/algebra/saddle.h"
#include "core/algebra/single.h"
#include "fem/hierarchy/refinement.h"
#include "fem/operator/sliding.h"
#include "fem/space/bounds.h"

typedef enum stage_role {
    STAGE_PROBLEM, /* the problem itself, with its boundary values, loads and bounds */
    STAGE_OPERATOR /* a linearization of it, or a part of a saddle point */
} stage_role;

typedef struct stage {
    const refinement *meshes;
    const space *of;
    operator_recipe recipe;
    stage_role role;
    level *system;
    const slip *wall;           /* NULL if nothing slips obliquely */
    const struct stage *origin; /* of a linearization: the problem on the same space */

    /* Unless the level is nonlinear. */
    cell_operator *form;
    const sliding *slides;
    level *assembled; /* applies the operator where lattices are too small to pay */

    /* Of a problem. */
    fixed_values fixed;
    bounds limits;
    double *whole_state; /* a state with its fixed values, once one was needed */

    /* Of a saddle point. */
    cell_operator *blocks[2][2];
    struct stage *parts[SADDLE_PARTS];
} stage;

/* The problem. Its recipe has the weights of the terms, the time and, if it is nonlinear, the past,
 * which is borrowed. */
strata_status stage_create(pool *memory, const refinement *meshes, const space *of,
                           const operator_recipe *recipe, stage **created);

/* Completes a stage whose first members, and perhaps its form, are given. */
strata_status stage_create_from(pool *memory, const stage *outline, stage **created);

/* Moves a problem's boundary values and loads to another time. Its operator and bounds stay. */
strata_status stage_set_time(stage *self, double time);

/* The stage's space and time, with those values. */
state stage_state(const stage *self, const double *values);

/* A step with an operator of the stage, or with a block of it. */
void stage_step(const stage *self, const cell_operator *form, const level_step *step);

/* The stage's recipe on a coarser space: the state and its past are injected. */
strata_status stage_recipe_below(pool *memory, const stage *self, const space *below,
                                 operator_recipe *recipe);

/* The parts of a level's interface that have files of their own. */
extern const equation_methods stage_equation_methods;
extern const saddle_methods stage_saddle_methods;
extern const single_methods stage_single_methods;
strata_status stage_split_blocks(pool *memory, stage *self);
strata_status stage_rigid_motions(level *system, int *count, const double **vectors);

#endif
