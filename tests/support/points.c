#include "tests/support/points.h"

#include "mesh/space.h"
#include "tests/support/check.h"

#include <stdlib.h>

#define SAME_PLACE 1e-12

/* A direction along which the points of a lattice all differ. */
static const double direction[3] = {0.7390851332, 0.5671432904, 0.3010299957};

struct sorted_point {
    double along;
    count_t index;
};

static int by_distance_along(const void *left, const void *right)
{
    const struct sorted_point *a = left, *b = right;
    return (a->along > b->along) - (a->along < b->along);
}

point_set points_sort(pool *memory, count_t count, const double *x)
{
    struct sorted_point *sorted = test_allocate(memory, count, sizeof *sorted);
    for (count_t i = 0; i < count; i++)
        sorted[i] = (struct sorted_point){space_dot(direction, x + 3 * i), i};
    qsort(sorted, (size_t)count, sizeof *sorted, by_distance_along);
    return (point_set){count, x, sorted};
}

point_set points_of_nodes(pool *memory, const numbering *nodes)
{
    double *x = test_allocate(memory, 3 * nodes->count, sizeof *x);
    numbering_positions(nodes, 0, nodes->count, x, 1, 3);
    return points_sort(memory, nodes->count, x);
}

count_t points_find(const point_set *points, const double x[3])
{
    const double along = space_dot(direction, x);
    count_t low = 0, found = -1;
    for (count_t high = points->count; low < high;) {
        const count_t middle = (low + high) / 2;
        if (points->sorted[middle].along < along - SAME_PLACE)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < points->count && points->sorted[low].along <= along + SAME_PLACE; low++)
        if (space_distance(x, points->x + 3 * points->sorted[low].index) <= SAME_PLACE) {
            assert_that(found < 0);
            found = points->sorted[low].index;
        }
    assert_that(found >= 0);
    return found;
}
