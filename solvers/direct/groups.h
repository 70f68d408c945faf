/* The order of elimination, as groups of unknowns that are eliminated together. */
#ifndef SOLVERS_DIRECT_GROUPS_H
#define SOLVERS_DIRECT_GROUPS_H

#include "core/algebra/sparse.h"

typedef struct groups {
    count_t count;       /* some may be empty */
    column_t *group;     /* of each unknown; group 0 is eliminated first */
    bool *is_constraint; /* has next to no diagonal entry, so must come last in its group */
} groups;

/* Stored zeros cause no fill, and help: they show which unknowns share a cell. */
strata_status groups_create(pool *memory, const sparse *matrix, groups *created);

#endif
