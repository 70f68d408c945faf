#include "mesh/lattice.h"

#include <math.h>

lattice lattice_of(int dimension, int size)
{
    lattice points = {.dimension = dimension, .size = size, .indices = 1};
    for (int axis = 0; axis < dimension; axis++) {
        points.stride[axis] = points.indices;
        points.indices *= size + 1;
    }
    return points;
}

lattice_index_t lattice_index_of(const lattice *points, const int barycentric[MAX_CORNERS])
{
    lattice_index_t lattice_index = 0;
    for (int axis = points->dimension - 1, sum = 0; axis >= 0; axis--) {
        sum += barycentric[axis + 1];
        lattice_index += sum * points->stride[axis];
    }
    return lattice_index;
}

void lattice_kuhn(const lattice *points, lattice_index_t lattice_index, int kuhn[3])
{
    const int side = points->size + 1;
    kuhn[0] = lattice_index % side;
    kuhn[1] = lattice_index / side % side;
    kuhn[2] = lattice_index / side / side;
}

static void barycentric_of(int size, const int kuhn[3], int barycentric[MAX_CORNERS])
{
    barycentric[0] = size - kuhn[0];
    barycentric[1] = kuhn[0] - kuhn[1];
    barycentric[2] = kuhn[1] - kuhn[2];
    barycentric[3] = kuhn[2];
}

corner_set lattice_barycentric(const lattice *points, lattice_index_t lattice_index,
                               int barycentric[MAX_CORNERS])
{
    int kuhn[3];
    lattice_kuhn(points, lattice_index, kuhn);
    barycentric_of(points->size, kuhn, barycentric);
    corner_set corners = 0;
    for (int corner = 0; corner < MAX_CORNERS; corner++) {
        if (barycentric[corner] < 0)
            return 0;
        corners |= (corner_set)(barycentric[corner] > 0) << corner;
    }
    return corners;
}

void lattice_fractions(const lattice *points, lattice_index_t lattice_index,
                       double barycentric[MAX_CORNERS])
{
    int kuhn[3], whole[MAX_CORNERS];
    lattice_kuhn(points, lattice_index, kuhn);
    barycentric_of(points->size, kuhn, whole);
    const double unit = 1.0 / points->size;
    for (int corner = 0; corner < MAX_CORNERS; corner++)
        barycentric[corner] = whole[corner] * unit;
}

count_t lattice_inner_points(int dimension, count_t size)
{
    count_t count = 1;
    for (int k = 1; k <= dimension; k++)
        count = count * MAX(size - k, 0) / k;
    return count;
}

static micro_cell_shape shape_along(const int axis[3])
{
    micro_cell_shape shape = {.axis = {axis[0], axis[1], axis[2]}};
    for (int corner = 1; corner < MAX_CORNERS; corner++)
        for (int step = 0; step < corner; step++)
            shape.corner[corner][axis[step]] = 1;
    shape.is_mirrored = ((axis[0] > axis[1]) + (axis[0] > axis[2]) + (axis[1] > axis[2])) % 2;
    return shape;
}

void micro_cell_barycentric(const micro_cell_shape *shape, int dimension, const double offset[3],
                            double barycentric[MAX_CORNERS], double gradient[MAX_CORNERS][3])
{
    for (int corner = 0; corner < MAX_CORNERS; corner++) {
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

/* How far the cell's barycentric coordinates fall within a micro cell, from their value at its
 * origin. */
typedef struct micro_cell_reach {
    int lowest[MAX_CORNERS];
    int opposite[MAX_CORNERS]; /* the one corner that is not that low, or -1 if there are more */
} micro_cell_reach;

static micro_cell_reach reach_of(const micro_cell_shape *shape, int dimension)
{
    int change[MAX_CORNERS][MAX_CORNERS];
    for (int corner = 0; corner < MAX_CORNERS; corner++)
        barycentric_of(0, shape->corner[corner], change[corner]);
    micro_cell_reach reach = {{0}, {0}};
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

strata_status micro_cell_set_locate(pool *memory, const lattice *points, micro_cell_set *set)
{
    ALLOCATE(memory, set->kuhn, set->count);
    for (int micro_cell = 0; micro_cell < set->count; micro_cell++) {
        int kuhn[3];
        lattice_kuhn(points, set->origins[micro_cell], kuhn);
        for (int axis = 0; axis < 3; axis++)
            set->kuhn[micro_cell][axis] = (int16_t)kuhn[axis];
    }
    return STRATA_OK;
}

static strata_status add_micro_cell_set(pool *memory, micro_mesh *micro_cells,
                                        const micro_cell_shape *shape, int facet)
{
    const int dimension = micro_cells->points.dimension, edges = micro_cells->edges;
    const micro_cell_reach reach = reach_of(shape, dimension);
    if (facet != WHOLE_CELL && reach.opposite[facet] < 0)
        return STRATA_OK;

    micro_cell_set set = {*shape, facet, facet == WHOLE_CELL ? -1 : reach.opposite[facet]};
    ALLOCATE(memory, set.origins, lattice_inner_points(dimension, edges + dimension));
    int at[3], barycentric[MAX_CORNERS];
    for (at[2] = 0; at[2] < (dimension > 2 ? edges : 1); at[2]++)
        for (at[1] = at[2]; at[1] < (dimension > 1 ? edges : 1); at[1]++)
            for (at[0] = at[1]; at[0] < edges; at[0]++) {
                barycentric_of(edges, at, barycentric);
                bool belongs = facet == WHOLE_CELL || barycentric[facet] + reach.lowest[facet] == 0;
                for (int corner = 0; corner < MAX_CORNERS; corner++)
                    belongs &= barycentric[corner] + reach.lowest[corner] >= 0;
                if (belongs)
                    set.origins[set.count++] =
                        micro_cells->spacing * lattice_index_of(&micro_cells->points, barycentric);
            }
    TRY(micro_cell_set_locate(memory, &micro_cells->points, &set));
    if (set.count > 0)
        micro_cells->sets[micro_cells->set_count++] = set;
    return STRATA_OK;
}

strata_status micro_mesh_create(pool *memory, int dimension, int edges, int spacing,
                                micro_mesh *micro_cells)
{
    /* The first dimension! of these permute only the axes in use. */
    static const int orders[][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
    const int shapes = dimension == 3 ? 6 : dimension;
    *micro_cells = (micro_mesh){lattice_of(dimension, edges * spacing), edges, spacing};
    for (int facet = WHOLE_CELL; facet <= dimension; facet++)
        for (int s = 0; s < shapes; s++) {
            const micro_cell_shape shape = shape_along(orders[s]);
            TRY(add_micro_cell_set(memory, micro_cells, &shape, facet));
        }
    return STRATA_OK;
}

/* The point is clamped into the cell to choose the micro cell; its offset is that of the point
 * given. */
void micro_cell_locate(int dimension, count_t edges, const double barycentric[MAX_CORNERS],
                       micro_cell_shape *shape, count_t first[3], double offset[3])
{
    double sum = 0, clamped = 0, within[3] = {-1, -1, -1};
    first[0] = first[1] = first[2] = 0;
    offset[0] = offset[1] = offset[2] = 0;
    for (int axis = dimension - 1; axis >= 0; axis--) {
        sum += (double)edges * barycentric[axis + 1];
        clamped = sum > clamped ? MIN(sum, (double)edges) : clamped;
        first[axis] = MIN((count_t)clamped, edges - 1);
        offset[axis] = sum - (double)first[axis];
        within[axis] = clamped - (double)first[axis];
    }
    /* The micro cell steps first along the axis of the largest offset. On a tie the lower axis goes
     * first, which keeps the micro cell inside the cell. */
    int order[3] = {0, 1, 2};
    for (int k = 1; k < dimension; k++)
        for (int j = k; j > 0 && within[order[j]] > within[order[j - 1]]; j--) {
            const int larger = order[j];
            order[j] = order[j - 1];
            order[j - 1] = larger;
        }
    *shape = shape_along(order);
}

void micro_mesh_locate(const micro_mesh *micro_cells, const double barycentric[MAX_CORNERS],
                       micro_cell_shape *shape, lattice_index_t *origin, double offset[3])
{
    count_t first[3];
    micro_cell_locate(micro_cells->points.dimension, micro_cells->edges, barycentric, shape, first,
                      offset);
    *origin = 0;
    for (int axis = 0; axis < 3; axis++)
        *origin +=
            micro_cells->spacing * (lattice_index_t)first[axis] * micro_cells->points.stride[axis];
}
