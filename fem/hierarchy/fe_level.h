/* A level: a form discretized on one space of a refinement, as the level that solvers see.
 *
 * Coarser levels are discretized afresh when a solver asks for them. Fields that are all P2 first
 * drop to P1 on the same mesh, or in a second hierarchy last; a mixed pair such as P2-P1 keeps its
 * degrees. */
#ifndef FEM_HIERARCHY_FE_LEVEL_H
#define FEM_HIERARCHY_FE_LEVEL_H

#include "core/algebra/equation.h"
#include "core/algebra/saddle.h"
#include "core/algebra/single.h"
#include "fem/hierarchy/refinement.h"
#include "fem/operator/sliding.h"
#include "fem/space/bounds.h"

typedef enum fe_level_role {
    ROLE_PROBLEM, /* the problem itself, with its boundary values, loads and bounds */
    ROLE_OPERATOR /* a linearization of it, or a part of a saddle point */
} fe_level_role;

typedef struct fe_level {
    const refinement *meshes;
    const space *of;
    operator_recipe recipe;
    fe_level_role role;
    level *system;
    const slip *wall;                     /* NULL if nothing slips obliquely */
    const struct fe_level *origin;        /* of a linearization: the problem on the same space */
    bool keeps_degree;                    /* see level_keeping_degree */
    const struct rigid_body *free_bodies; /* for each part, or NULL: see free_body.h */

    /* Unless the level is nonlinear. */
    cell_operator *op;
    const sliding *slides;
    level *assembled; /* applies the operator where lattices are too small to pay */

    /* Of a problem. */
    fixed_values fixed;
    bounds limits;
    loading part;                /* of its data; all of them, except within a solver */
    const double *initial;       /* the start state with its own boundary values, or NULL */
    double *whole_state;         /* a state with its fixed values, once one was needed */
    struct bernstein_twin *twin; /* see bernstein.h; NULL until a solver needs it */

    /* Of the primal block of a saddle point: [A B'], for steps that have a multiplier. */
    const cell_operator *whole_rows;

    /* Of a saddle point. */
    cell_operator *blocks[2][3]; /* the last of each has the whole of those rows */
    struct fe_level *parts[SADDLE_PARTS];
} fe_level;

/* The problem. Its recipe has the weights of the terms, the time and, if it is nonlinear, the past,
 * which is borrowed. */
strata_status fe_level_create(pool *memory, const refinement *meshes, const space *of,
                              const operator_recipe *recipe, fe_level **created);

/* Completes a level whose first members, and perhaps its form, are given. */
strata_status fe_level_create_from(pool *memory, const fe_level *outline, fe_level **created);

/* Moves a problem's boundary values and loads to another time. Its operator and bounds stay. */
strata_status fe_level_set_time(fe_level *self, double time);

/* A large level that is applied as a matrix needs its operator's weights only where fixed values
 * take part. The first frees them; coarser levels start without. The second, which is collective,
 * makes them again. Other levels ignore both. */
void fe_level_release_weights(const fe_level *self);
strata_status fe_level_restore_weights(const fe_level *self);

/* The level's space and time, with those values. */
state fe_level_state(const fe_level *self, const double *values);

/* A step with an operator of the level, or with a block of it. */
void fe_level_step(const fe_level *self, const cell_operator *op, const level_step *step);

/* The level's recipe on a coarser space: the state and its past are injected. */
strata_status fe_level_recipe_below(pool *memory, const fe_level *self, const space *below,
                                    operator_recipe *recipe);

/* The parts of a level's interface that have files of their own. */
extern const equation_methods fe_level_equation_methods;
extern const saddle_methods fe_level_saddle_methods;
strata_status fe_level_sample_traits(pool *memory, fe_level *self); /* if it is nonlinear */
strata_status fe_level_round(level *system, pool *memory, double factors[2], level **single);
strata_status fe_level_split_blocks(pool *memory, fe_level *self);
void fe_level_step_block(level *system, saddle_side row, saddle_side column,
                         const level_step *step);
void fe_level_find_traits(level *system, level_traits *traits);
strata_status fe_level_clusters(level *system, pool *memory, count_t most_nodes, sparse **blocks);
strata_status fe_level_rigid_motions(level *system, int *count, const double **vectors);
bool fe_level_positions(const level *system, count_t first, count_t count, double *x);

#endif
