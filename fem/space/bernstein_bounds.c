/* For a lower bound g, a vertex has c >= g, and the middle m of an edge from a to b has
 *
 *     c_m >= g_m + s,   with the sag s = g_m - (g_a + g_b) / 2.
 *
 * These are the coefficients of g's interpolant, so the solution lies above that everywhere.
 *
 * Where the nodes do not resolve g, as across a jump, the interpolant swings out, and would lift
 * the solution far above the obstacle. A vertex is rough if the parabola of one of its edges turns,
 * and misses g at the quarters of the way. An edge there that turns gets c_m >= g_m at a trough.
 * At a crest its middle and both its ends get the largest g at the middle and the quarters. So the
 * obstacle grows no higher, and at most a cell wider.
 *
 * An upper bound is the same with the signs turned. */
#include "fem/space/bernstein_bounds.h"

#include "core/algebra/vector.h"

#include <math.h>

/* Of the sag. A parabola misses a sine by this much where 12 cells span a wave. */
static const double ROUGH_MISS = 1e-3;

/* Of the bound itself. */
static const double ROUND_OFF = 1e-13;

/* Ranks may list an edge's ends in either order, so they are told apart along this direction. */
static const double SKEW[3] = {1, 0.7548776662, 0.5698402910};

/* The points half way from each middle to its end along the direction `way` times SKEW. */
static void place_quarters(const micro_edges *edges, const double *nodes, double way, double *moved)
{
    const count_t size = edges->of->size;
    for (count_t i = 0; i < size; i++) {
        double ends[2][3], along = 0;
        for (int k = 0; k < 6; k++)
            ends[k / 3][k % 3] = nodes[k % 3 * size + edges->ends[i][k / 3]];
        if (edges->of->cells->grid->periodic)
            micro_edges_place_ends(edges, i, ends);
        for (int axis = 0; axis < 3; axis++)
            along += SKEW[axis] * (ends[1][axis] - ends[0][axis]);
        const int near = way * along > 0;
        for (int axis = 0; axis < 3; axis++) {
            const double *x = nodes + axis * size;
            moved[axis * size + i] =
                x[i] + 0.375 * (ends[near][axis] - x[i]) - 0.125 * (ends[1 - near][axis] - x[i]);
        }
    }
}

static strata_status sample_quarters(pool *memory, const micro_edges *edges, double time,
                                     bounds quarters[2])
{
    SCRATCH_POOL(scratch);
    const count_t size = edges->of->size;
    double *nodes, *moved;
    ALLOCATE(scratch, nodes, 3 * size);
    ALLOCATE(scratch, moved, 3 * size);
    numbering_positions(edges->of->components[0].nodes, 0, size, nodes, size, 1);
    for (int end = 0; end < 2; end++) {
        place_quarters(edges, nodes, end ? 1 : -1, moved);
        TRY(bounds_sample(memory, edges->of, time, moved, &quarters[end]));
    }
    return STRATA_OK;
}

/* One of the two bounds. */
typedef struct side {
    const micro_edges *edges;
    double sign; /* 1 for the lower */
    const double *at_nodes, *at_quarters[2];
    const double *walls; /* the fixed values, and NaN at free nodes */
} side;

static double sag_of(const side *bound, count_t middle)
{
    const count_t *ends = bound->edges->ends[middle];
    const double *g = bound->at_nodes;
    return g[middle] - (g[ends[0]] + g[ends[1]]) / 2;
}

static bool turns(const side *bound, count_t middle)
{
    const count_t *ends = bound->edges->ends[middle];
    const double *g = bound->at_nodes, sag = sag_of(bound, middle);
    return isfinite(g[middle]) && (isinf(sag) || 4 * fabs(sag) > fabs(g[ends[0]] - g[ends[1]]));
}

/* At the two quarters a parabola has the mean g_m - s / 4. */
static bool misses(const side *bound, count_t middle)
{
    const double sag = sag_of(bound, middle), g = bound->at_nodes[middle];
    const double mean = (bound->at_quarters[0][middle] + bound->at_quarters[1][middle]) / 2;
    return isinf(sag) || fabs(mean - g + sag / 4) > ROUGH_MISS * fabs(sag) + ROUND_OFF * fabs(g);
}

/* Gives 1 to the ends of each edge whose parabola turns and misses. */
static void mark_rough_vertices(const side *bound, double *is_rough)
{
    const micro_edges *edges = bound->edges;
    for (count_t i = 0; i < edges->of->size; i++)
        if (micro_edges_is_middle(edges, i) && turns(bound, i) && misses(bound, i))
            is_rough[edges->ends[i][0]] = is_rough[edges->ends[i][1]] = 1;
    sharing_combine(&edges->of->shared, INTERFACE_MAX, is_rough);
}

/* `made` starts with the bound at the nodes, and has the sign of a lower one. */
static void bound_edge(const side *bound, const double *is_rough, count_t middle, double *made)
{
    const count_t *ends = bound->edges->ends[middle];
    const double sag = bound->sign * sag_of(bound, middle);
    if (isinf(made[middle]))
        return;
    if (is_rough[ends[0]] + is_rough[ends[1]] == 0 || !turns(bound, middle)) {
        made[middle] += sag;
        return;
    }
    if (sag < 0)
        return;
    for (int end = 0; end < 2; end++)
        made[middle] = fmax(made[middle], bound->sign * bound->at_quarters[end][middle]);
    const double height = made[middle];
    for (int end = 0; end < 2; end++) {
        made[ends[end]] = fmax(made[ends[end]], height);
        /* A fixed end cannot be raised, so the middle makes up for it. */
        made[middle] += fmax(height - bound->sign * bound->walls[ends[end]], 0) / 2;
    }
}

static strata_status convert(pool *memory, const side *bound, double **made)
{
    const space *of = bound->edges->of;
    if (!bound->at_nodes)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *is_rough;
    ALLOCATE(scratch, is_rough, of->size);
    ALLOCATE(memory, *made, of->size);
    mark_rough_vertices(bound, is_rough);
    vector_update(of->size, bound->sign, bound->at_nodes, 0, *made);
    for (count_t i = 0; i < of->size; i++)
        if (micro_edges_is_middle(bound->edges, i))
            bound_edge(bound, is_rough, i, *made);
    sharing_combine(&of->shared, INTERFACE_MAX, *made);
    vector_scale(of->size, bound->sign, *made);
    space_clear_fixed(of, *made);
    return STRATA_OK;
}

/* Coefficients may cross where the bounds come close. At a vertex the nodal bounds must still hold.
 */
static void part_bounds(const micro_edges *edges, const bounds *nodal, const bounds *made)
{
    for (count_t i = 0; made->lower && made->upper && i < edges->of->size; i++) {
        if (made->lower[i] <= made->upper[i])
            continue;
        double between = (made->lower[i] + made->upper[i]) / 2;
        if (!micro_edges_is_middle(edges, i))
            between = fmin(fmax(between, nodal->lower[i]), nodal->upper[i]);
        made->lower[i] = made->upper[i] = between;
    }
}

strata_status bernstein_bounds_evaluate(pool *memory, const micro_edges *edges,
                                        const fixed_values *fixed, double time, bounds *made)
{
    SCRATCH_POOL(scratch);
    bounds nodal, quarters[2];
    double *walls;
    TRY(bounds_evaluate(scratch, fixed, time, &nodal));
    TRY(sample_quarters(scratch, edges, time, quarters));
    ALLOCATE(scratch, walls, edges->of->size);
    vector_fill(edges->of->size, NAN, walls);
    fixed_values_impose(fixed, walls);
    *made = (bounds){NULL};
    TRY(convert(memory,
                &(side){edges, 1, nodal.lower, {quarters[0].lower, quarters[1].lower}, walls},
                &made->lower));
    TRY(convert(memory,
                &(side){edges, -1, nodal.upper, {quarters[0].upper, quarters[1].upper}, walls},
                &made->upper));
    part_bounds(edges, &nodal, made);
    return STRATA_OK;
}
