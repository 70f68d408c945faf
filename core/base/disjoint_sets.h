/* Disjoint sets as a forest: each member points to its parent, and a root to itself. */
#ifndef CORE_BASE_DISJOINT_SETS_H
#define CORE_BASE_DISJOINT_SETS_H

#include <stdint.h>

/* The root of a member's set. Halves the path to it. */
static inline int32_t set_root(int32_t *parent, int32_t member)
{
    while (parent[member] != member)
        member = parent[member] = parent[parent[member]];
    return member;
}

#endif
