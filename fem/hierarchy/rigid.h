/* Rigid motions of the first field, a vector, with one for each connected part of the mesh. */
#ifndef FEM_HIERARCHY_RIGID_H
#define FEM_HIERARCHY_RIGID_H

#include "fem/integrate/state.h"

/* The weights of a motion: of the shifts along the axes, then of the turns about them. A force and
 * a moment have the same form, and their work is the sum of the products. */
enum { MOTIONS = 6, FIRST_TURN = 3 };

typedef struct motion {
    double weights[MOTIONS];
} motion;

/* Some motions of a part. Those that only shift it come first. */
typedef struct rigid_body {
    double origin[3]; /* the turns' axes go through it */
    int count;
    motion motions[MOTIONS];
} rigid_body;

static inline double motion_dot(const motion *one, const motion *other)
{
    double sum = 0;
    for (int m = 0; m < MOTIONS; m++)
        sum += one->weights[m] * other->weights[m];
    return sum;
}

static inline void motion_add(motion *sum, double factor, const motion *added)
{
    for (int m = 0; m < MOTIONS; m++)
        sum->weights[m] += factor * added->weights[m];
}

bool motion_turns(const motion *self);

/* Whether it is a shift along one axis, and so a constant. */
bool motion_is_along_axis(const motion *self);

/* The most motions that any of the bodies has. */
int rigid_most_motions(const rigid_body *bodies, entity_t parts);

/* u = mass shift + turn x arm */
void motion_at(const motion *self, double mass, const double arm[3], double u[3]);

/* The field's nodes, each with a mass and an arm from its body's origin. */
typedef struct rigid_nodes {
    const space *of;
    count_t count;
    entity_t parts;
    const entity_t *part; /* NULL if there is one */
    const double *mass;   /* NULL for ones */
    double (*arm)[3];
} rigid_nodes;

static inline entity_t rigid_part(const rigid_nodes *nodes, count_t index)
{
    return nodes->part ? nodes->part[index] : 0;
}

/* As points. A motion then gives its values at the nodes, z. */
strata_status rigid_points(pool *memory, const space *of, const rigid_body *bodies,
                           rigid_nodes *points);

/* With the integrals of 1 and of the arm against their basis functions. A motion then gives M z,
 * for the mass matrix M. */
strata_status rigid_masses(pool *memory, const state *at, const rigid_body *bodies,
                           const rigid_nodes *points, rigid_nodes *masses);

/* Adds to a vector of the space each part's motion. */
void rigid_add(const rigid_nodes *nodes, const motion *motions, double *x);

/* Sets it to motion k of each body, or to zero in one that has fewer. */
void rigid_tabulate(const rigid_nodes *nodes, const rigid_body *bodies, int k, double *x);

/* Collective, and the transpose of rigid_add: for each part, the force and the moment of x. */
strata_status rigid_resultants(pool *memory, const rigid_nodes *nodes, const double *x,
                               motion **resultants);

#endif
