/* Points that can be found again by their position. */
#ifndef TESTS_SUPPORT_POINTS_H
#define TESTS_SUPPORT_POINTS_H

#include "fem/space/numbering.h"

typedef struct point_set {
    count_t count;
    const double *x; /* three coordinates a point */
    struct sorted_point *sorted;
} point_set;

/* Borrows the coordinates. */
point_set points_sort(pool *memory, count_t count, const double *x);

point_set points_of_nodes(pool *memory, const numbering *nodes);

/* The one point that is at x but for round-off. The test fails if there is none, or several. */
count_t points_find(const point_set *points, const double x[3]);

#endif
