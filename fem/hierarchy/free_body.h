/* A body that its supports leave free to turn, or to slide along an oblique wall. Its loads must do
 * no work in those motions, and its solution is the one that has none of them in the mean. */
#ifndef FEM_HIERARCHY_FREE_BODY_H
#define FEM_HIERARCHY_FREE_BODY_H

#include "fem/hierarchy/fe_level.h"
#include "fem/hierarchy/rigid.h"

/* Sets the `free_bodies` of a linear problem whose operator cannot see such a motion of the first
 * field, a vector. Refuses a turn if the operator is a flow's, or is not symmetric. */
strata_status free_bodies_find(pool *memory, fe_level *self);

/* Adds a level's `free_bodies`, if it has any, to its null space. */
strata_status free_bodies_enter(pool *memory, fe_level *self);

/* Adds to a load the inertia of the free motions that makes it do no work in them. */
strata_status free_bodies_balance(const fe_level *self, double *load);

/* Adds to x the free motions that make the integral of x . z zero, for each free motion z. */
strata_status free_bodies_remove_mean(const fe_level *self, double *x);

/* Collective: the point of a part that a motion moves farthest, as text. */
strata_status free_bodies_name_point(const rigid_nodes *points, entity_t part, const motion *moving,
                                     const rigid_body *body, char text[POSITION_TEXT]);

#endif
