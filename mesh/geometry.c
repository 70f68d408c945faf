/* The maps of cells, and their sizes and shapes. */
#include "mesh/geometry.h"

#include "mesh/space.h"
#include "mesh/topology.h"

#include <float.h>
#include <string.h>

static bool is_zero(const double bulge[3])
{
    return bulge[0] == 0 && bulge[1] == 0 && bulge[2] == 0;
}

bool mesh_cell_is_curved(const mesh *grid, entity_t cell)
{
    for (int b = 1; grid->bulge && b <= grid->dimension; b++)
        for (int a = 0; a < b; a++)
            if (!is_zero(grid->bulge[mesh_cell_entity(grid, cell, 1U << a | 1U << b)]))
                return true;
    return false;
}

void mesh_cell_map(const mesh *grid, entity_t cell, cell_map *map)
{
    *map = (cell_map){.dimension = grid->dimension, .is_curved = mesh_cell_is_curved(grid, cell)};
    const entity_t *corner = mesh_vertices_of(grid, grid->dimension, cell);
    for (int b = 0; b <= grid->dimension; b++) {
        memcpy(map->corner[b], grid->position[corner[b]], sizeof map->corner[b]);
        for (int a = 0; map->is_curved && a < b; a++) {
            const double *bulge = grid->bulge[mesh_cell_entity(grid, cell, 1U << a | 1U << b)];
            for (int i = 0; i < 3; i++)
                map->bulge[a][b][i] = map->bulge[b][a][i] = bulge[i];
        }
    }
}

/* Steps from corner 0 leave a coordinate that all corners share exactly as it is. */
void cell_map_position(const cell_map *map, const double barycentric[MOST_CORNERS], double x[3])
{
    for (int i = 0; i < 3; i++) {
        double step = 0;
        for (int b = 1; b <= map->dimension; b++) {
            step += barycentric[b] * (map->corner[b][i] - map->corner[0][i]);
            for (int a = 0; map->is_curved && a < b; a++)
                step += 4 * barycentric[a] * barycentric[b] * map->bulge[a][b][i];
        }
        x[i] = map->corner[0][i] + step;
    }
}

void cell_map_jacobian(const cell_map *map, const double barycentric[MOST_CORNERS],
                       double jacobian[3][3])
{
    for (int i = 0; i < 3; i++)
        for (int a = 0; a < 3; a++) {
            if (i >= map->dimension || a >= map->dimension) {
                jacobian[i][a] = i == a;
                continue;
            }
            double slope = map->corner[a + 1][i] - map->corner[0][i];
            for (int b = 0; map->is_curved && b <= map->dimension; b++)
                slope += 4 * barycentric[b] * (map->bulge[a + 1][b][i] - map->bulge[0][b][i]);
            jacobian[i][a] = slope;
        }
}

/* A straight cell: its edges from corner 0, filled up with unit vectors, and the gradients of its
 * barycentric coordinates times the determinant. */
typedef struct cell_frame {
    double edge[3][3], normal[MOST_CORNERS][3], determinant;
} cell_frame;

static inline cell_frame frame_of(const mesh *grid, entity_t cell)
{
    mesh_prefetch_positions(grid, cell);
    const entity_t *corner = mesh_vertices_of(grid, grid->dimension, cell);
    cell_frame frame;
    for (int a = 0; a < 3; a++)
        for (int i = 0; i < 3; i++)
            frame.edge[a][i] = a < grid->dimension
                                   ? grid->position[corner[a + 1]][i] - grid->position[corner[0]][i]
                                   : a == i;
    for (int a = 0; a < 3; a++)
        space_cross(frame.edge[(a + 1) % 3], frame.edge[(a + 2) % 3], frame.normal[a + 1]);
    for (int i = 0; i < 3; i++) {
        frame.normal[0][i] = 0;
        for (int a = 0; a < 3; a++)
            frame.normal[0][i] -= a < grid->dimension ? frame.normal[a + 1][i] : 0;
    }
    frame.determinant = space_dot(frame.edge[0], frame.normal[1]);
    return frame;
}

double mesh_cell_measure(const mesh *grid, entity_t cell)
{
    static const double factorial[4] = {1, 1, 2, 6};
    return fabs(frame_of(grid, cell).determinant) / factorial[grid->dimension];
}

/* The height over the facet opposite corner a is |determinant| / |normal[a]|. */
bool mesh_cell_is_flat(const mesh *grid, entity_t cell)
{
    const cell_frame frame = frame_of(grid, cell);
    const double *origin = grid->position[*mesh_vertices_of(grid, grid->dimension, cell)];
    double size = 0, magnitude = 0, widest = space_magnitude(frame.normal[0]);
    for (int a = 0; a < grid->dimension; a++) {
        size = MAX(size, space_magnitude(frame.edge[a]));
        widest = MAX(widest, space_magnitude(frame.normal[a + 1]));
        magnitude = MAX(magnitude, fabs(origin[a]));
    }
    return !(fabs(frame.determinant) > widest * (1e-12 * size + 8 * DBL_EPSILON * magnitude));
}

/* The side of its facet on which corner a lies is the sign of the cell with that corner first and
 * the others in rising order. So it flips with each swap that leads there. */
strata_status mesh_find_folds(const mesh *grid, entity_t *count, entity_t *first)
{
    SCRATCH_POOL(scratch);
    const int dimension = grid->dimension;
    int8_t *side_taken;
    ALLOCATE(scratch, side_taken, grid->count[dimension - 1]);
    *count = *first = 0;
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++) {
        const entity_t *corner = mesh_vertices_of(grid, dimension, cell);
        const bool is_negative = frame_of(grid, cell).determinant < 0;
        for (int a = 0; a <= dimension; a++) {
            int swaps = a + is_negative;
            for (int b = 0; b < dimension; b++)
                swaps += b != a && b + 1 != a && corner[b] > corner[b + 1];
            const int8_t side = swaps % 2 ? -1 : 1;
            const corner_set others = (2U << dimension) - 1 - (1U << a);
            const entity_t facet = mesh_cell_entity(grid, cell, others);
            __builtin_prefetch(
                &side_taken[mesh_cell_entity(grid, mesh_cell_ahead(grid, cell), others)], 1);
            if (side_taken[facet] == side && (*count)++ == 0)
                *first = cell;
            side_taken[facet] = side;
        }
    }
    return STRATA_OK;
}

/* With g_a the gradients, the inradius is 1 / sum |g_a| and the circumcentre lies at
 * sum g_a |edge_a|^2 / 2 from corner 0. */
static double quality_of(const mesh *grid, entity_t cell)
{
    const cell_frame frame = frame_of(grid, cell);
    if (frame.determinant == 0)
        return 0;
    double surface = space_length(frame.normal[0]), centre[3] = {0};
    for (int a = 0; a < grid->dimension; a++) {
        surface += space_length(frame.normal[a + 1]);
        space_add_multiple(centre, space_dot(frame.edge[a], frame.edge[a]) / 2 / frame.determinant,
                           frame.normal[a + 1]);
    }
    return grid->dimension * fabs(frame.determinant) / surface / space_length(centre);
}

void mesh_bounds(const mesh *grid, double low[3], double high[3])
{
    for (int i = 0; i < 3; i++)
        low[i] = high[i] = grid->position[0][i];
    for (entity_t vertex = 1; vertex < grid->count[0]; vertex++)
        for (int i = 0; i < 3; i++) {
            low[i] = MIN(low[i], grid->position[vertex][i]);
            high[i] = MAX(high[i], grid->position[vertex][i]);
        }
}

void mesh_summarize(const mesh *grid, mesh_summary *summary)
{
    *summary = (mesh_summary){.shortest_edge = INFINITY, .worst_quality = INFINITY};
    mesh_bounds(grid, summary->low, summary->high);
    for (entity_t edge = 0; edge < grid->count[1]; edge++) {
        const entity_t *ends = mesh_vertices_of(grid, 1, edge);
        const double length = space_distance(grid->position[ends[0]], grid->position[ends[1]]);
        summary->shortest_edge = MIN(summary->shortest_edge, length);
        summary->longest_edge = MAX(summary->longest_edge, length);
    }
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        summary->boundary_facets += grid->is_boundary[facet];

    long double measure = 0;
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        const double quality = quality_of(grid, cell);
        if (quality < summary->worst_quality) {
            summary->worst_quality = quality;
            summary->worst_cell = cell;
        }
        summary->mean_quality += quality;
        summary->curved_cells += mesh_cell_is_curved(grid, cell);
        measure += mesh_cell_measure(grid, cell);
    }
    summary->measure = (double)measure;
    summary->mean_quality /= grid->count[grid->dimension];
}
