/* Null spaces: a constant for each component on each connected part that nothing holds, and the
 * other rigid motions of a solid. */
#ifndef CORE_ALGEBRA_NULL_SPACE_H
#define CORE_ALGEBRA_NULL_SPACE_H

#include "core/algebra/null_motions.h"

/* All zeros is the empty null space. */
typedef struct null_space {
    int count;          /* of the constants */
    count_t begin, end; /* the unknowns that the vectors can cover */
    const int32_t
        *part;      /* for unknown begin + i, its vector or -1; NULL if one vector covers all */
    double *work;   /* 2 * count doubles; needed only with `part` */
    sharing shared; /* of the unknowns from begin to end */
    const null_motions *motions; /* NULL if there are none. Only a symmetric operator has them */
} null_space;

static inline bool null_space_is_empty(const null_space *space)
{
    return space->count == 0 && !space->motions;
}

/* The vector that covers an unknown, or -1. */
static inline int null_space_part(const null_space *space, count_t unknown)
{
    if (space->count == 0 || unknown < space->begin || unknown >= space->end)
        return -1;
    return space->part ? space->part[unknown - space->begin] : 0;
}

/* Makes x orthogonal to the null space. */
void null_space_project(const null_space *space, double *x);

/* Adds to `motions`, which are the space's, what the space leaves of a vector on their unknowns. In
 * a part where that is round-off it adds nothing. The vector is overwritten. */
strata_status null_space_add_motion(pool *memory, const null_space *space, null_motions *motions,
                                    double *vector);

#endif
