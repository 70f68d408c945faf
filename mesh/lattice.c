#include "mesh/lattice.h"

#include <math.h>

lattice lattice_of(int dimension, int size)
{
    lattice points = {.dimension = dimension, .size = size, .spots = 1};
    for (int axis = 0; axis < dimension; axis++) {
        points.stride[axis] = points.spots;
        points.spots *= size + 1;
    }
    return points;
}

spot_t lattice_spot(const lattice *points, const int barycentric[MOST_CORNERS])
{
    spot_t spot = 0;
    for (int axis = points->dimension - 1, sum = 0; axis >= 0; axis--) {
        sum += barycentric[axis + 1];
        spot += sum * points->stride[axis];
    }
    return spot;
}

void lattice_kuhn(const lattice *points, spot_t spot, int kuhn[3])
{
    const int side = points->size + 1;
    kuhn[0] = spot % side;
    kuhn[1] = spot / side % side;
    kuhn[2] = spot / side / side;
}

static void barycentric_of(int size, const int kuhn[3], int barycentric[MOST_CORNERS])
{
    barycentric[0] = size - kuhn[0];
    barycentric[1] = kuhn[0] - kuhn[1];
    barycentric[2] = kuhn[1] - kuhn[2];
    barycentric[3] = kuhn[2];
}

corner_set lattice_barycentric(const lattice *points, spot_t spot, int barycentric[MOST_CORNERS])
{
    int kuhn[3];
    lattice_kuhn(points, spot, kuhn);
    barycentric_of(points->size, kuhn, barycentric);
    corner_set corners = 0;
    for (int corner = 0; corner < MOST_CORNERS; corner++) {
        if (barycentric[corner] < 0)
            return 0;
        corners |= (corner_set)(barycentric[corner] > 0) << corner;
    }
    return corners;
}

void lattice_fractions(const lattice *points, spot_t spot, double barycentric[MOST_CORNERS])
{
    int kuhn[3], whole[MOST_CORNERS];
    lattice_kuhn(points, spot, kuhn);
    barycentric_of(points->size, kuhn, whole);
    const double unit = 1.0 / points->size;
    for (int corner = 0; corner < MOST_CORNERS; corner++)
        barycentric[corner] = whole[corner] * unit;
}

count_t lattice_inner_points(int dimension, count_t size)
{
    count_t count = 1;
    for (int k = 1; k <= dimension; k++)
        count = count * MAX(size - k, 0) / k;
    return count;
}

static tile_shape shape_along(const int axis[3])
{
    tile_shape shape = {.axis = {axis[0], axis[1], axis[2]}};
    for (int corner = 1; corner < MOST_CORNERS; corner++)
        for (int step = 0; step < corner; step++)
            shape.corner[corner][axis[step]] = 1;
    shape.is_mirrored = ((axis[0] > axis[1]) + (axis[0] > axis[2]) + (axis[1] > axis[2])) % 2;
    return shape;
}

void tile_barycentric(const tile_shape *shape, int dimension, const double offset[3],
                      double barycentric[MOST_CORNERS], double gradient[MOST_CORNERS][3])
{
    for (int corner = 0; corner < MOST_CORNERS; corner++) {
        barycentric[corner] = corner == 0;
        gradient[corner][0] = gradient[corner][1] = gradient[corner][2] = 0;
    }
    for (int step = 0; step < dimension; step++) {
        const int axis = shape->axis[step];
        barycentric[step] -= offset[axis];
        barycentric[step + 1] += offset[axis];
        gradient[step][axis] = -1;
        gradient[step + 1][axis] = 1;
    }
}

/* How far the cell's barycentric coordinates fall within a tile, from their value at its origin. */
typedef struct tile_reach {
    int lowest[MOST_CORNERS];
    int opposite[MOST_CORNERS]; /* the one corner that is not that low, or -1 if there are more */
} tile_reach;

static tile_reach reach_of(const tile_shape *shape, int dimension)
{
    int change[MOST_CORNERS][MOST_CORNERS];
    for (int corner = 0; corner < MOST_CORNERS; corner++)
        barycentric_of(0, shape->corner[corner], change[corner]);
    tile_reach reach = {{0}, {0}};
    for (int facet = 0; facet <= dimension; facet++) {
        int higher = 0;
        for (int corner = 0; corner <= dimension; corner++)
            reach.lowest[facet] = MIN(reach.lowest[facet], change[corner][facet]);
        for (int corner = 0; corner <= dimension; corner++)
            if (change[corner][facet] > reach.lowest[facet])
                reach.opposite[facet] = higher++ ? -1 : corner;
    }
    return reach;
}

strata_status tile_set_locate(pool *memory, const lattice *points, tile_set *set)
{
    ALLOCATE(memory, set->kuhn, set->count);
    for (int tile = 0; tile < set->count; tile++) {
        int kuhn[3];
        lattice_kuhn(points, set->origins[tile], kuhn);
        for (int axis = 0; axis < 3; axis++)
            set->kuhn[tile][axis] = (int16_t)kuhn[axis];
    }
    return STRATA_OK;
}

static strata_status add_tile_set(pool *memory, tiling *tiles, const tile_shape *shape, int facet)
{
    const int dimension = tiles->points.dimension, edges = tiles->edges;
    const tile_reach reach = reach_of(shape, dimension);
    if (facet != WHOLE_CELL && reach.opposite[facet] < 0)
        return STRATA_OK;

    tile_set set = {*shape, facet, facet == WHOLE_CELL ? -1 : reach.opposite[facet]};
    ALLOCATE(memory, set.origins, lattice_inner_points(dimension, edges + dimension));
    int at[3], barycentric[MOST_CORNERS];
    for (at[2] = 0; at[2] < (dimension > 2 ? edges : 1); at[2]++)
        for (at[1] = at[2]; at[1] < (dimension > 1 ? edges : 1); at[1]++)
            for (at[0] = at[1]; at[0] < edges; at[0]++) {
                barycentric_of(edges, at, barycentric);
                bool belongs = facet == WHOLE_CELL || barycentric[facet] + reach.lowest[facet] == 0;
                for (int corner = 0; corner < MOST_CORNERS; corner++)
                    belongs &= barycentric[corner] + reach.lowest[corner] >= 0;
                if (belongs)
                    set.origins[set.count++] =
                        tiles->spacing * lattice_spot(&tiles->points, barycentric);
            }
    TRY(tile_set_locate(memory, &tiles->points, &set));
    if (set.count > 0)
        tiles->sets[tiles->set_count++] = set;
    return STRATA_OK;
}

strata_status tiling_create(pool *memory, int dimension, int edges, int spacing, tiling *tiles)
{
    /* The first dimension! of these permute only the axes in use. */
    static const int orders[][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
    const int shapes = dimension == 3 ? 6 : dimension;
    *tiles = (tiling){lattice_of(dimension, edges * spacing), edges, spacing};
    for (int facet = WHOLE_CELL; facet <= dimension; facet++)
        for (int s = 0; s < shapes; s++) {
            const tile_shape shape = shape_along(orders[s]);
            TRY(add_tile_set(memory, tiles, &shape, facet));
        }
    return STRATA_OK;
}

void tiling_locate(const tiling *tiles, const double barycentric[MOST_CORNERS], tile_shape *shape,
                   spot_t *origin, double offset[3])
{
    /* The point is clamped into the cell to choose the tile; its offset is that of the point given.
     */
    const int dimension = tiles->points.dimension;
    double sum = 0, clamped = 0, within[3] = {-1, -1, -1};
    *origin = 0;
    offset[0] = offset[1] = offset[2] = 0;
    for (int axis = dimension - 1; axis >= 0; axis--) {
        sum += tiles->edges * barycentric[axis + 1];
        clamped = fmin(fmax(sum, clamped), tiles->edges);
        const int whole = MIN((int)clamped, tiles->edges - 1);
        *origin += tiles->spacing * whole * tiles->points.stride[axis];
        offset[axis] = sum - whole;
        within[axis] = clamped - whole;
    }
    /* The tile steps first along the axis of the largest offset. On a tie the lower axis goes
     * first, which keeps the tile inside the cell. */
    int order[3] = {0, 1, 2};
    for (int k = 1; k < dimension; k++)
        for (int j = k; j > 0 && within[order[j]] > within[order[j - 1]]; j--) {
            const int larger = order[j];
            order[j] = order[j - 1];
            order[j - 1] = larger;
        }
    *shape = shape_along(order);
}
