/* Null vectors that are not piecewise constant: the turns of a body that nothing holds, and its
 * slides along oblique walls. */
#ifndef CORE_ALGEBRA_NULL_MOTIONS_H
#define CORE_ALGEBRA_NULL_MOTIONS_H

#include "core/ranks/sharing.h"

enum { MAX_NULL_MOTIONS = 6 };

/* Each vector holds one motion of every part of the mesh, or zeros in a part that has no more. In a
 * part they are orthonormal, and orthogonal to the null space's constants. */
typedef struct null_motions {
    int count;
    double *vectors[MAX_NULL_MOTIONS];
    count_t size; /* they cover the first so many unknowns */
    int32_t parts;
    const int32_t *part; /* of each of those unknowns; NULL if there is one */
    double *work;        /* MAX_NULL_MOTIONS * parts doubles */
    sharing shared;      /* of those unknowns */
} null_motions;

static inline int32_t null_motions_part(const null_motions *self, count_t unknown)
{
    return self->part ? self->part[unknown] : 0;
}

/* Makes x orthogonal to the motions. */
void null_motions_project(const null_motions *self, double *x);

/* For each part, the sum of the squares of x. */
void null_motions_measure(const null_motions *self, const double *x, double *squares);

#endif
