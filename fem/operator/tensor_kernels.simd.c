/* From a form's pointwise tensor to the weights of its operator, a cell in each lane. */
#include "fem/integrate/lanes.h"
#include "fem/integrate/supg.h"
#include "fem/operator/tensor.h"

#include <assert.h>
#include <float.h>

static bool none_in(const lanes *flags, unsigned watched)
{
    for (int lane = 0; lane < LANES; lane++)
        if (watched >> lane & 1 && (*flags)[lane] != 0)
            return false;
    return true;
}

static bool is_zero(const lanes *entry, int rows, unsigned watched)
{
    if (!none_in(entry, watched))
        return false;
    lanes total = {0};
    for (int row = 1; row < rows; row++)
        FOR_LANES (lane)
            total[lane] += fabs(entry[row][lane]);
    return none_in(&total, watched);
}

/* Up to the error of a finite difference. */
static bool agree(const lanes *entry, const lanes *other, int rows, unsigned watched)
{
    lanes differences = {0};
    for (int row = 0; row < rows; row++)
        FOR_LANES (lane)
            differences[lane] +=
                fabs(entry[row][lane] - other[row][lane]) > 1e-9 * fabs(entry[row][lane]) ? 1 : 0;
    return none_in(&differences, watched);
}

/* G = weight B' D B, where D is the tensor in space and B turns jets along the Kuhn axes into jets
 * in space. Rows and columns below `first` are left out. */
ALWAYS_INLINE void pull_back(int dimension, int first, const walk *at, const tensor_block *block,
                             int row, lanes pulled[JET][JET])
{
    const frame *map = walk_frame(at, row);
    lanes half[JET][JET];
    UNROLLED for (int r = first; r <= dimension; r++)
    {
        UNROLLED for (int s = first; s <= dimension; s++) half[r][s] = (lanes){0};
        UNROLLED for (int s = first; s <= dimension; s++)
        {
            if (!block->entry[r][s])
                continue;
            lanes entry = block->entry[r][s][row] * at->weights[row];
            keep_lanes(at->batch.watched, &entry);
            if (s == 0)
                half[r][0] = entry;
            else
                UNROLLED for (int a = 0; a < dimension; a++) half[r][1 + a] +=
                    entry * map->inverse[a][s - 1];
        }
    }
    UNROLLED for (int s = first; s <= dimension; s++)
    {
        if (first == 0)
            pulled[0][s] = half[0][s];
        UNROLLED for (int a = 0; a < dimension; a++)
        {
            pulled[1 + a][s] = (lanes){0};
            UNROLLED for (int i = 0; i < dimension; i++) pulled[1 + a][s] +=
                map->inverse[a][i] * half[1 + i][s];
        }
    }
}

ALWAYS_INLINE void add_to_stencil_in(int dimension, const walk *at, const tensor_block *block,
                                     const pattern *couplings, lanes *weights)
{
    lanes pulled[JET][JET];
    pull_back(dimension, 0, at, block, 0, pulled);
    for (int w = 0; w < couplings->map.weight_count; w++) {
        lanes sum = weights[w];
        if (at->facet != WHOLE_CELL)
            sum += couplings->facet_factors[at->facet][w] * pulled[0][0];
        else
            UNROLLED for (int r = 0; r <= dimension; r++)
                UNROLLED for (int s = 0; s <= dimension; s++) sum +=
                couplings->cell_factors[w][r][s] * pulled[r][s];
        weights[w] = sum;
    }
}

static void add_to_stencil(const walk *at, const tensor_block *block, const pattern *couplings,
                           lanes *weights)
{
    WITH_DIMENSION(at->of->cells->dimension, add_to_stencil_in, at, block, couplings, weights);
}

ALWAYS_INLINE void add_micro_cells(int dimension, int first, const walk *at,
                                   const tensor_block *block, const pattern *couplings,
                                   const slot_table *slots, lanes *weights)
{
    const micro_cell_rule *set = at->set;
    const micro_cell_basis *test = &set->basis[couplings->test_degree];
    const micro_cell_basis *trial = &set->basis[couplings->trial_degree];
    const int rows = test->nodes, columns = trial->nodes;
    const int32_t *slot = slots->of_micro_cell[set - at->points->sets] + at->first * rows * columns;
    for (int micro_cell = 0, row = 0; micro_cell < at->micro_cells;
         micro_cell++, slot += rows * columns)
        for (int q = 0; q < set->points; q++, row++) {
            lanes pulled[JET][JET];
            pull_back(dimension, first, at, block, row, pulled);
            for (int b = 0; b < columns; b++) {
                lanes flux[JET] = {{0}};
                UNROLLED for (int r = first; r <= dimension; r++)
                    UNROLLED for (int s = first; s <= dimension; s++) flux[r] +=
                    pulled[r][s] * trial->jets[q][b][s];
                for (int a = slots->is_symmetric ? b : 0; a < rows; a++) {
                    lanes sum = weights[slot[a * columns + b]];
                    UNROLLED for (int r = first; r <= dimension; r++) sum +=
                        test->jets[q][a][r] * flux[r];
                    weights[slot[a * columns + b]] = sum;
                }
            }
        }
}

static void add_to_slots(const walk *at, const tensor_block *block, const pattern *couplings,
                         const slot_table *slots, lanes *weights)
{
    const int dimension = at->of->cells->dimension;
    if (block->any_value)
        WITH_DIMENSION(dimension, add_micro_cells, 0, at, block, couplings, slots, weights);
    else
        WITH_DIMENSION(dimension, add_micro_cells, 1, at, block, couplings, slots, weights);
}

/* A basis function's jet in space. */
ALWAYS_INLINE void push_forward(int dimension, const frame *map, const double kuhn[JET],
                                lanes jet[JET])
{
    jet[0] = (lanes){0} + kuhn[0];
    UNROLLED for (int i = 0; i < dimension; i++)
    {
        jet[1 + i] = (lanes){0};
        UNROLLED for (int a = 0; a < dimension; a++) jet[1 + i] += map->inverse[a][i] * kuhn[1 + a];
    }
}

/* What the block multiplies grad v by, for one trial function. */
ALWAYS_INLINE void find_flux(int dimension, const walk *at, const tensor_block *block,
                             const micro_cell_basis *trial, int b, lanes *flux)
{
    for (int row = 0; row < at->rows; row++) {
        lanes jet[JET];
        push_forward(dimension, walk_frame(at, row), trial->jets[row % at->set->points][b], jet);
        UNROLLED for (int i = 0; i < dimension; i++)
        {
            lanes sum = {0};
            UNROLLED for (int s = 0; s <= dimension; s++) if (block->entry[1 + i][s]) sum +=
                block->entry[1 + i][s][row] * jet[s];
            flux[i * at->rows + row] = sum;
        }
    }
}

ALWAYS_INLINE void add_divergence_in(int dimension, const walk *at, const tensor_block *block,
                                     const lanes *shift, const pattern *couplings,
                                     const slot_table *slots, lanes *weights)
{
    const micro_cell_rule *set = at->set;
    const micro_cell_basis *test = &set->basis[couplings->test_degree];
    const micro_cell_basis *trial = &set->basis[couplings->trial_degree];
    const int rows = test->nodes, columns = trial->nodes;
    assert(at->rows <= BLOCK_ROWS && !slots->is_symmetric);
    lanes tested[MAX_NODES][BLOCK_ROWS], flux[3 * BLOCK_ROWS];
    for (int a = 0; a < rows; a++)
        for (int row = 0; row < at->rows; row++) {
            lanes jet[JET], along = {0};
            push_forward(dimension, walk_frame(at, row), test->jets[row % set->points][a], jet);
            UNROLLED for (int i = 0; i < dimension; i++) along +=
                shift[i * at->rows + row] * jet[1 + i];
            tested[a][row] = at->weights[row] * along;
        }
    const int32_t *slot = slots->of_micro_cell[set - at->points->sets] + at->first * rows * columns;
    for (int b = 0; b < columns; b++) {
        lanes residual[BLOCK_ROWS] = {{0}};
        find_flux(dimension, at, block, trial, b, flux);
        SIMD_NAME(supg_kernels_table).subtract_divergence(at, flux, residual);
        for (int micro_cell = 0; micro_cell < at->micro_cells; micro_cell++)
            for (int a = 0; a < rows; a++) {
                lanes sum = {0};
                for (int row = micro_cell * set->points, q = 0; q < set->points; q++, row++)
                    sum += tested[a][row] * residual[row];
                weights[slot[(micro_cell * rows + a) * columns + b]] += sum;
            }
    }
}

static void add_divergence_to_slots(const walk *at, const tensor_block *block, const lanes *shift,
                                    const pattern *couplings, const slot_table *slots,
                                    lanes *weights)
{
    WITH_DIMENSION(at->of->cells->dimension, add_divergence_in, at, block, shift, couplings, slots,
                   weights);
}

ALWAYS_INLINE void add_points(int dimension, int first, const walk *at, const tensor_block *block,
                              const element_tensor *places, int test, int trial, lanes *numbers)
{
    for (int row = 0; row < at->rows; row++, numbers += places->numbers) {
        lanes pulled[JET][JET];
        pull_back(dimension, first, at, block, row, pulled);
        for (int t = places->first_term[2 * test]; t < places->first_term[2 * test + 2]; t++) {
            const element_term *term = &places->terms[t];
            const int r0 = term->test_part, s0 = term->trial_part;
            for (int r = 0;
                 term->trial == trial && MIN(r0, s0) >= first && r < (r0 ? dimension : 1); r++)
                for (int s = 0; s < (s0 ? dimension : 1); s++)
                    if (term->is_first >> (3 * r + s) & 1)
                        numbers[term->place[r][s]] += pulled[r0 + r][s0 + s];
        }
    }
}

static void add_to_elements(const walk *at, const tensor_block *block, const element_tensor *places,
                            int test, int trial, lanes *numbers)
{
    const int dimension = at->of->cells->dimension;
    if (block->any_value)
        WITH_DIMENSION(dimension, add_points, 0, at, block, places, test, trial, numbers);
    else
        WITH_DIMENSION(dimension, add_points, 1, at, block, places, test, trial, numbers);
}

/* The largest |b . e| over the edges e of a micro cell: the speed times the extent along the flow.
 */
ALWAYS_INLINE void transport_across(int dimension, const walk *at, const lanes flow[3],
                                    lanes *transport)
{
    lanes along = {0}, least = {0}, most = {0};
    for (int a = 0; a < dimension; a++) {
        for (int i = 0; i < dimension; i++)
            along += flow[i] * at->axes[a][i];
        FOR_LANES (lane) {
            least[lane] = MIN(least[lane], along[lane]);
            most[lane] = MAX(most[lane], along[lane]);
        }
    }
    *transport = (most - least) / (double)at->of->degree;
}

/* A row of the inverse map is about one over a height of the cell. */
static bool find_thinness(const walk *at, lanes *thinness)
{
    static const double THIN = 4;
    const int dimension = at->of->cells->dimension;
    const frame *map = walk_frame(at, 0);
    lanes steepest = {0}, longest = {0};
    for (int a = 0; a < dimension; a++) {
        lanes slope = {0}, length = {0};
        for (int i = 0; i < dimension; i++) {
            slope += map->inverse[a][i] * map->inverse[a][i];
            length += at->axes[a][i] * at->axes[a][i];
        }
        FOR_LANES (lane) {
            steepest[lane] = MAX(steepest[lane], slope[lane]);
            longest[lane] = MAX(longest[lane], length[lane]);
        }
    }
    bool is_any_thin = false;
    for (int lane = 0; lane < LANES; lane++) {
        (*thinness)[lane] = MIN(THIN * THIN / (steepest[lane] * longest[lane]), 1);
        is_any_thin = is_any_thin || (*thinness)[lane] < 1;
    }
    return is_any_thin;
}

/* Across the flow a thin cell takes less, or the diffusion would swamp the layer that it resolves.
 */
static void add_diffusion(const walk *at, const tensor_block *block, int row, const lanes flow[3],
                          const lanes *speed_squared, const lanes *lacking, const lanes *across)
{
    for (int i = 0; i < at->of->cells->dimension; i++)
        for (int j = 0; j < at->of->cells->dimension; j++)
            if (block->entry[1 + i][1 + j])
                block->entry[1 + i][1 + j][row] +=
                    *lacking * (*across * (double)(i == j) +
                                (1 - *across) * flow[i] * flow[j] / *speed_squared);
}

/* Pe = |b| h / (2 k), with the node spacing h and the diffusion k both taken along the flow. */
static double peclet(const walk *at, const tensor_block *block, const lanes *thinness, int *point)
{
    const int dimension = at->of->cells->dimension;
    double largest = 0;
    for (int row = 0; row < at->rows; row++) {
        lanes flow[3] = {{0}}, speed_squared = (lanes){0} + DBL_MIN, diffusion = {0}, transport;
        for (int i = 0; i < dimension; i++) {
            if (block->entry[0][1 + i])
                flow[i] = block->entry[0][1 + i][row];
            if (block->entry[1 + i][0]) /* the conservative form, -u b . grad v */
                flow[i] -= block->entry[1 + i][0][row];
        }
        for (int i = 0; i < dimension; i++) {
            speed_squared += flow[i] * flow[i];
            for (int j = 0; j < dimension; j++)
                if (block->entry[1 + i][1 + j])
                    diffusion += flow[i] * block->entry[1 + i][1 + j][row] * flow[j];
        }
        diffusion /= speed_squared;
        transport_across(dimension, at, flow, &transport);
        lanes lacking = transport / 2 - diffusion;
        const lanes numbers = transport / (2 * diffusion + DBL_MIN);
        for (int lane = 0; lane < LANES; lane++) {
            lacking[lane] = MAX(lacking[lane], 0);
            if (numbers[lane] > largest) {
                largest = numbers[lane];
                *point = row * LANES + lane;
            }
        }
        if (thinness)
            add_diffusion(at, block, row, flow, &speed_squared, &lacking, thinness);
    }
    return largest;
}

const tensor_kernels SIMD_NAME(tensor_kernels_table) = {
    is_zero,         agree,         add_to_stencil, add_to_slots, add_divergence_to_slots,
    add_to_elements, find_thinness, peclet};
