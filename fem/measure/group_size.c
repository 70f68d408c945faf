#include "fem/measure/group_size.h"

#include "core/base/parallel.h"
#include "fem/element/quadrature.h"
#include "mesh/axis.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <string.h>

typedef struct group_sum {
    const mesh *grid;
    const mesh_group *group;
    const double *origin; /* of the moments, so that a far mesh loses no digits */
    quadrature straight, curved;
} group_sum;

/* The measure that the entity would have if it were stretched everywhere as at that point. */
static double stretch_at(const cell_map *map, const double *barycentric)
{
    double tangent[3][3], normal[3];
    for (int a = 0; a < map->dimension; a++) {
        space_subtract(map->corner[a + 1], map->corner[0], tangent[a]);
        for (int b = 0; map->is_curved && b <= map->dimension; b++) {
            space_add_multiple(tangent[a], 4 * barycentric[b], map->bulge[a + 1][b]);
            space_add_multiple(tangent[a], -4 * barycentric[b], map->bulge[0][b]);
        }
    }
    if (map->dimension < 2)
        return map->dimension == 1 ? space_length(tangent[0]) : 1;
    space_cross(tangent[0], tangent[1], normal);
    return map->dimension == 2 ? space_length(normal) / 2 : fabs(space_dot(normal, tangent[2])) / 6;
}

static void add_entities(void *context, count_t begin, count_t end, double *sums)
{
    const group_sum *job = context;
    for (count_t i = begin; i < end; i++) {
        cell_map map;
        mesh_entity_map(job->grid, job->group->dimension, job->group->entities[i], &map);
        const quadrature *rule = map.is_curved ? &job->curved : &job->straight;
        for (int q = 0; q < rule->count; q++) {
            const double weight = rule->weight[q] * stretch_at(&map, rule->barycentric[q]);
            double x[3];
            cell_map_position(&map, rule->barycentric[q], x);
            space_subtract(x, job->origin, x);
            space_add_multiple(sums, weight, x);
            sums[3] += weight;
        }
    }
}

group_size measure_group(const mesh *grid, const mesh_group *group)
{
    group_size size = {0};
    if (group->count == 0)
        return size;
    group_sum job = {grid, group,
                     grid->position[*mesh_vertices_of(grid, group->dimension, *group->entities)]};
    quadrature_of_degree(group->dimension, 1, &job.straight);
    quadrature_of_degree(group->dimension, MAX_QUADRATURE_DEGREE, &job.curved);
    double sums[4] = {0};
    parallel_sum(group->count, add_entities, &job, LENGTH(sums), sums);
    size.measure = sums[3];
    memcpy(size.centre, job.origin, sizeof size.centre);
    space_add_multiple(size.centre, 1 / size.measure, sums);
    return size;
}

/* stretch_at, with the weight of a body of revolution. */
static double weighted_stretch_at(const mesh *grid, const cell_map *map, const double *barycentric)
{
    double x[3];
    cell_map_position(map, barycentric, x);
    return mesh_weight_at(grid, x) * stretch_at(map, barycentric);
}

/* The weight is linear, so the middle has its mean. */
static double flat_measure(const mesh *grid, const cell_map *map)
{
    double middle[MAX_CORNERS] = {0};
    for (int a = 0; a <= map->dimension; a++)
        middle[a] = 1.0 / (map->dimension + 1);
    return weighted_stretch_at(grid, map, middle);
}

/* The point that lies i and j steps along the edges from corner 0. */
static void lattice_point(const cell_map *map, int steps, int i, int j, double x[3])
{
    const double step = 1.0 / steps;
    cell_map_position(map, (const double[MAX_CORNERS]){1 - (i + j) * step, i * step, j * step}, x);
}

/* The piece with a corner at (i, j), and its others a step forward (1) or back (-1) from that. */
static double flat_piece(const mesh *grid, const cell_map *map, int steps, int i, int j, int way)
{
    cell_map piece = {map->dimension};
    for (int a = 0; a <= map->dimension; a++)
        lattice_point(map, steps, i + (a == 1) * way, j + (a == 2) * way, piece.corner[a]);
    return flat_measure(grid, &piece);
}

double measure_facet(const mesh *grid, entity_t facet, int steps)
{
    cell_map map;
    mesh_entity_map(grid, grid->dimension - 1, facet, &map);
    if (!map.is_curved)
        return flat_measure(grid, &map);
    double sum = 0;
    if (steps == 0) {
        quadrature rule;
        quadrature_of_degree(map.dimension, MAX_QUADRATURE_DEGREE, &rule);
        for (int q = 0; q < rule.count; q++)
            sum += rule.weight[q] * weighted_stretch_at(grid, &map, rule.barycentric[q]);
        return sum;
    }
    for (int j = 0; j < (map.dimension == 2 ? steps : 1); j++)
        for (int i = 0; i + j < steps; i++)
            sum += flat_piece(grid, &map, steps, i, j, 1) +
                   (j > 0 ? flat_piece(grid, &map, steps, i + 1, j, -1) : 0);
    return sum;
}
