/* Memory that a sweep will soon need. The runs of a vector are too short and too scattered for the
 * processor to foresee, so kernels ask for a few of their cache lines at each step of their own
 * work, and memory and arithmetic proceed side by side. */
#ifndef FEM_SWEEP_LOOKAHEAD_H
#define FEM_SWEEP_LOOKAHEAD_H

#include "core/base/types.h"

enum { CACHE_LINE = 64, LOOKAHEAD_STEP = 4, MOST_LOOKAHEAD = 8192 };

typedef struct lookahead {
    _Alignas(CACHE_LINE) int next;
    int count;
    const char *lines[MOST_LOOKAHEAD + LOOKAHEAD_STEP];
} lookahead;

/* What does not fit is left to the processor. */
static inline void lookahead_add(lookahead *list, const void *start, size_t bytes)
{
    const char *first = (const char *)start - (uintptr_t)start % CACHE_LINE;
    const int needed = (int)(((uintptr_t)start % CACHE_LINE + bytes + CACHE_LINE - 1) / CACHE_LINE);
    const int count = MIN(needed, MOST_LOOKAHEAD - list->count);
    const char **lines = list->lines + list->count;
#pragma GCC unroll 1
    for (int i = 0; i < count; i++)
        lines[i] = first + (ptrdiff_t)i * CACHE_LINE;
    list->count += count;
}

/* Accepts NULL. */
static inline void lookahead_step(lookahead *list)
{
    if (!list || list->next >= list->count)
        return;
    for (int i = 0; i < LOOKAHEAD_STEP; i++)
        __builtin_prefetch(list->lines[list->next + i], 0, 2);
    list->next += LOOKAHEAD_STEP;
}

#endif
