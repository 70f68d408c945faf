/* The time scale of streamline diffusion, for the velocity b, the diffusion k and the reaction c:
 *
 *     1 / tau^2 = (2 |b| / h)^2 + (12 k / h^2)^2 + c^2.
 *
 * h is the node spacing along the flow, and k is taken along it too. With the barycentric
 * coordinates l of a cell of degree p, (2 |b| / h)^2 = 2 p^2 sum (b . grad l)^2. These are the
 * stored cell's, scaled to a fine one, so all its micro cells have one h. In 1D, tau is within 6%
 * of the one that makes P1 exact at the nodes, and never below it. */
#include "fem/integrate/supg.h"
#include "fem/element/quadrature.h"
#include "fem/integrate/lanes.h"

#include <float.h>

/* The divergence spreads a high diffusion over its micro cell. So no point counts with less than
 * this share of the largest there. */
static const double LEAST_SHARE = 0.5;

/* Of the diffusion along the flow. */
ALWAYS_INLINE void diffusion_along(int dimension, const transport_values *given, int rows, int row,
                                   const lanes flow[3], const lanes *speed_squared, lanes *along)
{
    *along = given->diffusion[row];
    if (!given->is_matrix)
        return;
    *along = (lanes){0};
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++)
            *along += flow[i] * given->diffusion[(i * dimension + j) * rows + row] * flow[j];
    *along /= *speed_squared;
}

/* (2 |b| / h)^2. Each barycentric coordinate is the difference of two Kuhn coordinates. */
ALWAYS_INLINE void crossing_rate(int dimension, const frame *map, const lanes flow[3], int degree,
                                 lanes *squared)
{
    lanes before = {0}, sum = {0};
    for (int a = 0; a < dimension; a++) {
        lanes along = {0};
        for (int i = 0; i < dimension; i++)
            along += map->inverse[a][i] * flow[i];
        sum += (before - along) * (before - along);
        before = along;
    }
    *squared = 2.0 * degree * degree * (sum + before * before);
}

ALWAYS_INLINE void shift_in_micro_cell(int dimension, const walk *at, const transport_values *given,
                                       int first, lanes *shift)
{
    const int rows = at->rows, points = at->set->points;
    lanes crossing[MAX_QUADRATURE_POINTS], spacing[MAX_QUADRATURE_POINTS];
    lanes diffusion[MAX_QUADRATURE_POINTS], least = {0};
    for (int q = 0; q < points; q++) {
        lanes flow[3], speed_squared = (lanes){0} + DBL_MIN;
        for (int i = 0; i < dimension; i++) {
            flow[i] = given->velocity[i * rows + first + q];
            speed_squared += flow[i] * flow[i];
        }
        crossing_rate(dimension, walk_frame(at, first + q), flow, given->degree, &crossing[q]);
        spacing[q] = crossing[q] / speed_squared; /* 4 / h^2 */
        diffusion_along(dimension, given, rows, first + q, flow, &speed_squared, &diffusion[q]);
        if (given->degree > 1)
            FOR_LANES (lane)
                least[lane] = MAX(least[lane], LEAST_SHARE * diffusion[q][lane]);
    }
    for (int q = 0, row = first; q < points; q++, row++) {
        lanes tau;
        FOR_LANES (lane) {
            const double diffusing = 3 * spacing[q][lane] * MAX(diffusion[q][lane], least[lane]);
            const double reacting = given->reaction[row][lane];
            tau[lane] =
                1 / sqrt(crossing[q][lane] + diffusing * diffusing + reacting * reacting + DBL_MIN);
        }
        for (int i = 0; i < dimension; i++)
            shift[i * rows + row] = tau * given->velocity[i * rows + row];
    }
}

static void find_shift(const walk *at, const transport_values *given, lanes *shift)
{
    for (int first = 0; first < at->rows; first += at->set->points)
        WITH_DIMENSION(at->of->cells->dimension, shift_in_micro_cell, at, given, first, shift);
}

/* In a body of revolution the divergence has F.x / r too. */
ALWAYS_INLINE void subtract_divergence_in(int dimension, const walk *at, const lanes *flux,
                                          lanes *result)
{
    const micro_cell_rule *set = at->set;
    const lanes *radius = (const lanes *)at->batch.position;
    for (int first = 0; first < at->rows; first += set->points) {
        lanes slopes[3][3] = {{{0}}};
        for (int q = 0; q < set->points; q++)
            UNROLLED for (int a = 0; a < dimension; a++)
                UNROLLED for (int i = 0; i < dimension; i++) slopes[a][i] +=
                set->fitted_slope[q][a] * flux[i * at->rows + first + q];
        for (int row = first; row < first + set->points; row++) {
            lanes divergence = {0};
            UNROLLED for (int a = 0; a < dimension; a++)
                UNROLLED for (int i = 0; i < dimension; i++) divergence +=
                walk_frame(at, row)->inverse[a][i] * slopes[a][i];
            if (at->revolves)
                divergence += flux[row] / radius[row];
            result[row] -= divergence;
        }
    }
}

static void subtract_divergence(const walk *at, const lanes *flux, lanes *result)
{
    WITH_DIMENSION(at->of->cells->dimension, subtract_divergence_in, at, flux, result);
}

const supg_kernels SIMD_NAME(supg_kernels_table) = {find_shift, subtract_divergence};
