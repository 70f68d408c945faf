/* A part that is not covered reaches the covered mesh's boundary, or lies in a hole of the covering
 * mesh. So points are tried on the first boundary, and just outside the second.
 *
 * A facet of height h, whose normal turns by a small angle a at its rim, strays from the smooth
 * boundary by about h a / 8 in 2D and h a / 3 in 3D. A larger angle is a corner of the body. */
#include "mesh/cover.h"

#include "core/base/parallel.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <string.h>

enum { ENOUGH_POINTS = 1 << 14, LEAST_STEPS = 2, MAX_STEPS = 64, FACETS_A_TASK = 64 };

#define SMOOTH_ANGLE 1.1 /* a little over that of a hexagon */
#define ROUNDING 1e-3    /* of a cell's height */

/* A facet of the boundary, or of a periodic side, by its cell and the corner that it faces. */
typedef struct rim_facet {
    entity_t cell;
    int corner;
} rim_facet;

typedef struct outline {
    const mesh *grid;
    const cell_tree *tree;
    count_t count;
    rim_facet *facets;
    double *slack; /* of each vertex: how far the facets around it may stray */
} outline;

static void outward_normal(const cell_map *map, int corner, const double l[MAX_CORNERS],
                           double normal[3])
{
    double jacobian[3][3], columns[3][3], descent[3] = {0};
    cell_map_jacobian(map, l, jacobian);
    for (int a = 0; a < 3; a++) {
        descent[a] = a < map->dimension ? (corner == 0) - (corner == a + 1) : 0;
        for (int i = 0; i < 3; i++)
            columns[a][i] = jacobian[i][a];
    }
    space_solve(columns, descent, normal);
    const double length = space_length(normal);
    for (int i = 0; i < 3; i++)
        normal[i] /= length;
}

static double least_height(const mesh *grid, entity_t cell)
{
    double gradient[MAX_CORNERS][3], steepest = 0;
    mesh_cell_gradients(grid, cell, gradient);
    for (int a = 0; a <= grid->dimension; a++)
        steepest = MAX(steepest, space_length(gradient[a]));
    return 1 / steepest;
}

static strata_status list_facets(pool *memory, outline *self)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = self->grid;
    const int d = grid->dimension;
    uint8_t *sides;
    count_t capacity = 0;
    ALLOCATE(scratch, sides, grid->count[d - 1]);
    for (entity_t cell = 0; cell < grid->count[d]; cell++)
        for (int corner = 0; corner <= d; corner++)
            sides[mesh_facet_opposite(grid, cell, corner)]++;
    for (entity_t cell = 0; cell < grid->count[d]; cell++)
        for (int corner = 0; corner <= d; corner++)
            if (sides[mesh_facet_opposite(grid, cell, corner)] == 1) {
                RESERVE(memory, self->facets, capacity, self->count + 1);
                self->facets[self->count++] = (rim_facet){cell, corner};
            }
    return STRATA_OK;
}

/* One facet at a ridge, which is a vertex in 2D and an edge in 3D. */
typedef struct ridge_side {
    rim_facet facet;
    double normal[3], height;
} ridge_side;

/* The ridge that lies opposite the facet's corner `apex`. */
static ridge_side side_of(const cell_map *map, rim_facet facet, int apex)
{
    ridge_side side = {facet};
    double l[MAX_CORNERS] = {0}, arm[3], along[3] = {0};
    const double *first = NULL;
    for (int a = 0; a <= map->dimension; a++) {
        if (a == facet.corner || a == apex)
            continue;
        l[a] = 1.0 / (map->dimension - 1);
        first = first ? first : map->corner[a];
        space_subtract(map->corner[a], first, along);
    }
    outward_normal(map, facet.corner, l, side.normal);
    space_subtract(map->corner[apex], first, arm);
    if (map->dimension == 3)
        space_add_multiple(arm, -space_dot(arm, along) / space_dot(along, along), along);
    side.height = space_length(arm);
    return side;
}

static void widen_slack(const outline *self, const ridge_side *side, double angle)
{
    const int d = self->grid->dimension;
    const double slack = side->height * MIN(0.25, angle / (d == 2 ? 4 : 2));
    const entity_t *vertices = mesh_vertices_of(self->grid, d, side->facet.cell);
    for (int a = 0; a <= d; a++)
        if (a != side->facet.corner)
            self->slack[vertices[a]] = MAX(self->slack[vertices[a]], slack);
}

static strata_status find_slack(const outline *self)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = self->grid;
    const int d = grid->dimension;
    ridge_side *sides;
    count_t *first_side, count = 0; /* of each ridge, from 1 */
    ALLOCATE(scratch, sides, d * self->count);
    ALLOCATE(scratch, first_side, grid->count[d - 2]);
    for (const rim_facet *facet = self->facets; facet < self->facets + self->count; facet++) {
        cell_map map;
        mesh_cell_map(grid, facet->cell, &map);
        for (int apex = 0; apex <= d; apex++) {
            if (apex == facet->corner)
                continue;
            const corner_set ridge = (2U << d) - 1 - (1U << facet->corner) - (1U << apex);
            count_t *first = &first_side[mesh_cell_entity(grid, facet->cell, ridge)];
            const ridge_side side = side_of(&map, *facet, apex);
            if (*first == 0) {
                sides[count] = side;
                *first = ++count;
                continue;
            }
            const ridge_side *other = &sides[*first - 1];
            const double angle = 2 * asin(MIN(1, space_distance(side.normal, other->normal) / 2));
            if (angle < SMOOTH_ANGLE) {
                widen_slack(self, &side, angle);
                widen_slack(self, other, angle);
            }
        }
    }
    return STRATA_OK;
}

static strata_status outline_create(pool *memory, const mesh *grid, const cell_tree *tree,
                                    outline *created)
{
    *created = (outline){grid, tree};
    ALLOCATE(memory, created->slack, grid->count[0]);
    TRY(list_facets(memory, created));
    return grid->dimension > 1 ? find_slack(created) : STRATA_OK;
}

static double slack_at(const outline *self, const cell_point *at)
{
    const entity_t *vertices = mesh_vertices_of(self->grid, self->grid->dimension, at->cell);
    double slack = ROUNDING * least_height(self->grid, at->cell);
    for (int a = 0; a <= self->grid->dimension; a++)
        slack = MAX(slack, self->slack[vertices[a]]);
    return slack;
}

typedef struct gap_search {
    outline covering, covered;
    const outline *walked; /* one of the two */
    int steps;             /* along a facet's edge, from one point to the next */
    mesh_gap *gaps;        /* of each task */
} gap_search;

/* For a point of the covered mesh. */
static void try_point(const gap_search *job, const cell_point *own, const double x[3],
                      mesh_gap *widest)
{
    cell_point nearest;
    const double distance = cell_tree_nearest(job->covering.tree, x, &nearest);
    if (distance > widest->distance &&
        distance > slack_at(&job->covering, &nearest) + slack_at(&job->covered, own))
        *widest = (mesh_gap){distance, {x[0], x[1], x[2]}};
}

/* From a point of the covering mesh's boundary, a step outward that is too long for an overhang. */
static void try_beyond(const gap_search *job, const cell_map *map, int corner,
                       const cell_point *from, double x[3], mesh_gap *widest)
{
    cell_point own;
    double normal[3];
    if (!cell_tree_find(job->covered.tree, x, &own))
        return;
    outward_normal(map, corner, from->barycentric, normal);
    space_add_multiple(x, 1.5 * (slack_at(&job->covering, from) + slack_at(&job->covered, &own)),
                       normal);
    if (cell_tree_find(job->covered.tree, x, &own))
        try_point(job, &own, x, widest);
}

static void walk_facet(const gap_search *job, rim_facet facet, mesh_gap *widest)
{
    const int d = job->walked->grid->dimension, steps = job->steps;
    cell_map map;
    mesh_cell_map(job->walked->grid, facet.cell, &map);
    for (int i = 0; i <= (d > 1 ? steps : 0); i++)
        for (int j = 0; j <= (d > 2 ? steps - i : 0); j++) {
            const int shares[3] = {steps - i - j, i, j};
            cell_point at = {facet.cell};
            double x[3];
            for (int k = 0; k < d; k++)
                at.barycentric[k + (k >= facet.corner)] = (double)shares[k] / steps;
            cell_map_position(&map, at.barycentric, x);
            if (job->walked == &job->covered)
                try_point(job, &at, x, widest);
            else
                try_beyond(job, &map, facet.corner, &at, x, widest);
        }
}

static strata_status walk_facets(void *context, count_t task, int thread)
{
    (void)thread;
    const gap_search *job = context;
    for (count_t i = task * FACETS_A_TASK; i < MIN((task + 1) * FACETS_A_TASK, job->walked->count);
         i++)
        walk_facet(job, job->walked->facets[i], &job->gaps[task]);
    return STRATA_OK;
}

static strata_status walk_outline(gap_search *job, const outline *walked, mesh_gap *found)
{
    SCRATCH_POOL(scratch);
    const count_t tasks = (walked->count + FACETS_A_TASK - 1) / FACETS_A_TASK;
    const double points = (double)ENOUGH_POINTS / (double)MAX(walked->count, 1);
    job->walked = walked;
    job->steps =
        (int)MAX(LEAST_STEPS, MIN(MAX_STEPS, walked->grid->dimension == 3 ? sqrt(points) : points));
    ALLOCATE(scratch, job->gaps, tasks);
    TRY(parallel_run(tasks, walk_facets, job));
    for (count_t task = 0; task < tasks; task++)
        if (job->gaps[task].distance > found->distance)
            *found = job->gaps[task];
    return STRATA_OK;
}

static bool are_same(const mesh *one, const mesh *other)
{
    const int d = one->dimension;
    if (memcmp(one->count, other->count, sizeof one->count) != 0 || !one->bulge != !other->bulge)
        return false;
    /* NOLINTBEGIN(bugprone-suspicious-memory-comparison): other bits only take the long way */
    return memcmp(one->vertices[d], other->vertices[d],
                  (size_t)one->count[d] * (d + 1) * sizeof(entity_t)) == 0 &&
           memcmp(one->position, other->position, (size_t)one->count[0] * sizeof *one->position) ==
               0 &&
           (!one->bulge ||
            memcmp(one->bulge, other->bulge, (size_t)one->count[1] * sizeof *one->bulge) == 0);
    /* NOLINTEND(bugprone-suspicious-memory-comparison) */
}

strata_status mesh_find_gap(const mesh *covering, const cell_tree *tree, const mesh *covered,
                            mesh_gap *found)
{
    *found = (mesh_gap){0};
    if (are_same(covering, covered))
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    gap_search job;
    TRY(outline_create(scratch, covering, tree, &job.covering));
    TRY(outline_create(scratch, covered, NULL, &job.covered));
    TRY(walk_outline(&job, &job.covered, found));
    if (found->distance > 0)
        return STRATA_OK;
    TRY(cell_tree_create(scratch, covered, &job.covered.tree));
    return walk_outline(&job, &job.covering, found);
}
