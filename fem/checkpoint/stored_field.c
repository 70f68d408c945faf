/* A point is found in a given cell by the tree, and in one of its micro cells by arithmetic. There
 * the field is the very function that the earlier run solved for. */
#include "fem/checkpoint/stored_field.h"

#include "core/base/parallel.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <string.h>

/* Points come from so many cells in turn, so each guesses the cell of the one that far back. */
enum { GUESSES = 8 };

typedef struct visited_cell {
    entity_t cell;
    cell_listing listing;
} visited_cell;

/* A point in a micro cell. */
typedef struct micro_point {
    count_t corners[MAX_CORNERS][MAX_CORNERS]; /* whole barycentric coordinates in the given cell */
    double l[MAX_CORNERS];
    double slopes[MAX_CORNERS][3]; /* of l, by the given cell's coordinates 1 to 3 */
} micro_point;

static count_t lattice_size(const stored_field *field)
{
    return (count_t)field->degree << field->level;
}

static void from_kuhn(count_t size, const count_t kuhn[3], count_t point[MAX_CORNERS])
{
    point[0] = size - kuhn[0];
    point[1] = kuhn[0] - kuhn[1];
    point[2] = kuhn[1] - kuhn[2];
    point[3] = kuhn[2];
}

static void find_micro_point(const stored_field *field, const double barycentric[MAX_CORNERS],
                             micro_point *at)
{
    const int d = field->grid->dimension;
    const count_t edges = (count_t)1 << field->level;
    micro_cell_shape shape;
    count_t first[3];
    double offset[3], along_kuhn[MAX_CORNERS][3];
    micro_cell_locate(d, edges, barycentric, &shape, first, offset);
    micro_cell_barycentric(&shape, d, offset, at->l, along_kuhn);
    for (int a = 0; a <= d; a++) {
        count_t kuhn[3];
        double sum = 0;
        for (int k = 0; k < 3; k++) {
            kuhn[k] = first[k] + shape.corner[a][k];
            sum += along_kuhn[a][k];
            at->slopes[a][k] = k < d ? (double)edges * sum : 0;
        }
        from_kuhn(edges, kuhn, at->corners[a]);
    }
}

/* The position, and its Jacobian, if the micro cell is straight. */
static void map_straight(const stored_field *field, const cell_map *map, const micro_point *at,
                         double x[3], double jacobian[3][3])
{
    const double unit = 1 / (double)((count_t)1 << field->level);
    double corners[MAX_CORNERS][3] = {{0}};
    for (int a = 0; a <= map->dimension; a++) {
        double l[MAX_CORNERS];
        for (int b = 0; b < MAX_CORNERS; b++)
            l[b] = unit * (double)at->corners[a][b];
        cell_map_position(map, l, corners[a]);
    }
    for (int i = 0; i < 3; i++) {
        x[i] = corners[0][i];
        for (int k = 0; k < 3; k++)
            jacobian[i][k] = i == k && i >= map->dimension;
        for (int a = 1; i < map->dimension && a <= map->dimension; a++) {
            x[i] += at->l[a] * (corners[a][i] - corners[0][i]);
            space_add_multiple(jacobian[i], corners[a][i] - corners[0][i], at->slopes[a]);
        }
    }
}

/* Straight micro cells stray from a curved cell's map. Newton's method finds where they have x: one
 * step is exact, unless it leads to another micro cell. Returns the least coordinate there. */
static double settle(const stored_field *field, const cell_map *map, const double x[3],
                     const cell_point *start, micro_point *at)
{
    enum { MAX_STEPS = 4 };
    cell_point moved = *start;
    for (int step = 0; step < MAX_STEPS; step++) {
        double miss[3], jacobian[3][3], move[3] = {0};
        map_straight(field, map, at, miss, jacobian);
        for (int i = 0; i < 3; i++)
            miss[i] = i < map->dimension ? miss[i] - x[i] : 0;
        space_solve(jacobian, miss, move);
        for (int a = 0; a < 3; a++) {
            moved.barycentric[a + 1] -= move[a];
            moved.barycentric[0] += move[a];
        }
        const micro_point before = *at;
        find_micro_point(field, moved.barycentric, at);
        if (memcmp(before.corners, at->corners,
                   (size_t)(map->dimension + 1) * sizeof *at->corners) == 0)
            break;
    }
    double least = at->l[0];
    for (int a = 1; a <= map->dimension; a++)
        least = MIN(least, at->l[a]);
    return least;
}

/* The value, and its derivatives by the micro cell's barycentric coordinates. */
static double interpolate(const stored_field *field, const double *values,
                          const cell_listing *listing, const micro_point *at,
                          double by_l[MAX_CORNERS])
{
    const double *l = at->l;
    double value = 0;
    for (int a = 0; a <= listing->dimension; a++) {
        if (field->degree == 1) {
            by_l[a] = values[order_position(listing, at->corners[a])];
            value += l[a] * by_l[a];
            continue;
        }
        by_l[a] = 0;
        for (int b = 0; b <= a; b++) {
            count_t point[MAX_CORNERS];
            for (int c = 0; c < MAX_CORNERS; c++)
                point[c] = at->corners[a][c] + at->corners[b][c];
            const double own = values[order_position(listing, point)];
            value += own * (a == b ? l[a] * (2 * l[a] - 1) : 4 * l[a] * l[b]);
            by_l[a] += own * (a == b ? 4 * l[a] - 1 : 4 * l[b]);
            by_l[b] += a == b ? 0 : own * 4 * l[a];
        }
    }
    return value;
}

/* `found` is the point of the mesh that is nearest to x, which `is_inside` says is x itself. */
static double evaluate(const stored_field *field, input_part part, const cell_listing *listing,
                       const cell_point *found, const double x[3], bool is_inside)
{
    const mesh *grid = field->grid;
    const bool strays = field->has_straight_micro_cells && mesh_cell_is_curved(grid, found->cell);
    micro_point at;
    cell_map map;
    find_micro_point(field, found->barycentric, &at);
    if (strays || part.derivative)
        mesh_cell_map(grid, found->cell, &map);
    if (strays) {
        micro_point settled = at;
        const double least = settle(field, &map, x, found, &settled);
        if (least > (is_inside ? -1 : -1e-9))
            at = settled;
    }
    double by_l[MAX_CORNERS];
    const double value =
        interpolate(field, field->values + part.component * field->nodes, listing, &at, by_l);
    if (!part.derivative)
        return value;
    double jacobian[3][3], unused[3], along[3], axis[3] = {0}, slopes[3] = {0};
    if (strays)
        map_straight(field, &map, &at, unused, jacobian);
    else
        cell_map_jacobian(&map, found->barycentric, jacobian);
    axis[part.derivative - 1] = 1;
    space_solve(jacobian, axis, along);
    for (int a = 1; a <= grid->dimension; a++)
        space_add_multiple(slopes, by_l[a] - by_l[0], at.slopes[a]);
    return space_dot(slopes, along);
}

static bool try_guess(const stored_field *field, const visited_cell *guess, const double x[3],
                      cell_point *found)
{
    return guess->cell != NO_ENTITY && cell_tree_try(field->tree, guess->cell, x, found);
}

static void sample(const void *data, input_part part, int count, const double *const x[3],
                   double *values)
{
    const stored_field *field = data;
    visited_cell visited[GUESSES];
    for (int k = 0; k < GUESSES; k++)
        visited[k].cell = NO_ENTITY;
    for (int q = 0; q < count; q++) {
        double point[3] = {0};
        for (int i = 0; i < field->grid->dimension; i++)
            point[i] = x[i][q];
        if (!isfinite(point[0] + point[1] + point[2])) {
            values[q] = NAN;
            continue;
        }
        visited_cell *own = &visited[q % GUESSES];
        const visited_cell *last = &visited[(q + GUESSES - 1) % GUESSES];
        cell_point found;
        const bool is_inside = try_guess(field, own, point, &found) ||
                               (last->cell != own->cell && try_guess(field, last, point, &found)) ||
                               cell_tree_nearest(field->tree, point, &found) == 0;
        if (own->cell != found.cell)
            order_list_cell(&field->order, found.cell, lattice_size(field), &own->listing);
        own->cell = found.cell;
        values[q] = evaluate(field, part, &own->listing, &found, point, is_inside);
    }
}

static double probe(const void *data, int component, const double x[3])
{
    const stored_field *field = data;
    cell_point found;
    cell_listing listing;
    if (!cell_tree_find(field->tree, x, &found))
        return NAN;
    order_list_cell(&field->order, found.cell, lattice_size(field), &listing);
    return evaluate(field, (input_part){component}, &listing, &found, x, true);
}

typedef struct survey {
    const stored_field *field;
    const double *values;
    input_bounds *bounds; /* of each thread */
} survey;

/* The largest change from a node to the next along each Kuhn axis. */
static void find_steps(const survey *job, const cell_listing *listing, double steps[3])
{
    const count_t size = lattice_size(job->field);
    const int d = listing->dimension;
    count_t kuhn[3], point[MAX_CORNERS];
    for (kuhn[2] = 0; kuhn[2] <= (d > 2 ? size : 0); kuhn[2]++)
        for (kuhn[1] = kuhn[2]; kuhn[1] <= (d > 1 ? size : 0); kuhn[1]++)
            for (kuhn[0] = kuhn[1]; kuhn[0] <= size; kuhn[0]++) {
                from_kuhn(size, kuhn, point);
                const double value = job->values[order_position(listing, point)];
                for (int k = 0; k < d; k++) {
                    if (point[k] == 0)
                        continue;
                    count_t next[MAX_CORNERS] = {point[0], point[1], point[2], point[3]};
                    next[k]--;
                    next[k + 1]++;
                    steps[k] =
                        MAX(steps[k], fabs(job->values[order_position(listing, next)] - value));
                }
            }
}

/* A quadratic is up to twice as steep as its nodes show, and as much is allowed for a curved map.
 */
static strata_status survey_cell(void *context, count_t task, int thread)
{
    const survey *job = context;
    const stored_field *field = job->field;
    const entity_t cell = (entity_t)task;
    cell_listing listing;
    double steps[3] = {0}, gradient[MAX_CORNERS][3];
    order_list_cell(&field->order, cell, lattice_size(field), &listing);
    find_steps(job, &listing, steps);
    mesh_cell_gradients(field->grid, cell, gradient);
    const double factor =
        (double)lattice_size(field) * field->degree * (1 + mesh_cell_is_curved(field->grid, cell));
    for (int i = 0; i < field->grid->dimension; i++) {
        double of_kuhn = 0, slope = 0, *steepest = &job->bounds[thread].steepest[i];
        for (int k = field->grid->dimension - 1; k >= 0; k--) {
            of_kuhn += gradient[k + 1][i];
            slope += factor * steps[k] * fabs(of_kuhn);
        }
        if (slope > *steepest)
            *steepest = slope;
    }
    return STRATA_OK;
}

static strata_status find_bounds(const stored_field *field, int component, input_bounds *bounds)
{
    SCRATCH_POOL(scratch);
    survey job = {field, field->values + component * field->nodes};
    ALLOCATE(scratch, job.bounds, parallel_threads());
    TRY(parallel_run(field->grid->count[field->grid->dimension], survey_cell, &job));
    *bounds = (input_bounds){INFINITY, -INFINITY};
    for (int thread = 0; thread < parallel_threads(); thread++)
        for (int i = 0; i < 3; i++)
            bounds->steepest[i] = MAX(bounds->steepest[i], job.bounds[thread].steepest[i]);
    for (count_t i = 0; i < field->nodes; i++) {
        bounds->low = MIN(bounds->low, job.values[i]);
        bounds->high = MAX(bounds->high, job.values[i]);
    }
    /* The negative parts of a quadratic basis add up to at most a half. */
    const double overshoot = field->degree == 1 ? 0 : (bounds->high - bounds->low) / 2;
    bounds->low -= overshoot;
    bounds->high += overshoot;
    return STRATA_OK;
}

strata_status stored_field_serve(const stored_field *field, input_field *input)
{
    static const input_methods methods = {sample, probe};
    input->dimension = field->grid->dimension;
    input->components = field->components;
    input->methods = &methods;
    input->data = field;
    for (int c = 0; c < field->components; c++)
        TRY(find_bounds(field, c, &input->bounds[c]));
    return STRATA_OK;
}
