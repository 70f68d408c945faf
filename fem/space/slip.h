/* Slip on walls that are curved or oblique: the nodes there, each with the directions in which the
 * first field may not move. (A wall along an axis simply fixes a component.)
 *
 * A node's normal is the sum of its facets' normals, weighted by size, which makes the flow through
 * the wall vanish. Where they are more than about 35 degrees apart the node is on a corner or an
 * edge of the wall, and is held across each of them. */
#ifndef FEM_SPACE_SLIP_H
#define FEM_SPACE_SLIP_H

#include "fem/space/space.h"

typedef struct slip_node {
    count_t index;     /* in the numbering */
    double held[3][3]; /* the projector N onto those directions; it leaves fixed components out */
} slip_node;

typedef struct slip {
    int dimension;
    count_t stride; /* from one component to the next in a vector */
    count_t count;
    slip_node *nodes; /* by rising index */
} slip;

/* NULL if the space has no such node. */
strata_status slip_create(pool *memory, const space *of, const slip **created);

/* held = N x at a node. */
void slip_held_part(const slip *wall, const slip_node *at, const double *x, double held[3]);

/* x = (I - N) x. Accepts NULL for the wall. */
void slip_project(const slip *wall, double *x);

#endif
