/* Null spaces of piecewise constants: one vector for each connected part that nothing holds. */
#ifndef CORE_ALGEBRA_NULL_SPACE_H
#define CORE_ALGEBRA_NULL_SPACE_H

#include "core/ranks/sharing.h"

/* All zeros is the empty null space. */
typedef struct null_space {
    int count;
    count_t begin, end; /* the unknowns that the vectors can cover */
    const int32_t
        *part;      /* for unknown begin + i, its vector or -1; NULL if one vector covers all */
    double *work;   /* 2 * count doubles; needed only with `part` */
    sharing shared; /* of the unknowns from begin to end */
} null_space;

/* The vector that covers an unknown, or -1. */
static inline int null_space_part(const null_space *space, count_t unknown)
{
    if (space->count == 0 || unknown < space->begin || unknown >= space->end)
        return -1;
    return space->part ? space->part[unknown - space->begin] : 0;
}

/* Makes x orthogonal to the null space. */
void null_space_project(const null_space *space, double *x);

#endif
