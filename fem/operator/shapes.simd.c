/* With G the diffusion along the Kuhn axes, a link d has the squared length d' inv(G) d, and the
 * gradient g of a barycentric coordinate has g' G g. The distortion is the root of the product of
 * their sums over the edges and the corners, which is the condition number in the Frobenius norm.
 */
#include "fem/operator/shapes.h"
#include "fem/integrate/lanes.h"

#include <float.h>

static const double REGULAR = 1.3; /* a lesser distortion leaves no link short */

static const double TINY_TRACE = 1e-200, CUT_CONTRAST = 30;

static void mark_cut(const walk *at, int micro_cell, const lanes *least, const lanes *most,
                     uint8_t *cut)
{
    unsigned marks = 0;
    for (int lane = 0; lane < LANES; lane++)
        marks |= (unsigned)((*most)[lane] > CUT_CONTRAST * (*least)[lane]) << lane;
    const micro_cell_basis *basis = &at->set->basis[at->of->degree];
    const lattice_index_t origin = at->set->micro_cells->origins[at->first + micro_cell];
    for (int n = 0; marks && n < basis->nodes; n++)
        cut[origin + basis->offsets[n]] |= (uint8_t)marks;
}

static void add_traces(const walk *at, const tensor_block *own, shape_sums *sums, uint8_t *cut)
{
    for (int micro_cell = 0, row = 0; micro_cell < at->micro_cells; micro_cell++) {
        lanes least = (lanes){0} + DBL_MAX, most = {0};
        for (int q = 0; q < at->set->points; q++, row++) {
            lanes trace = {0};
            for (int i = 1; i <= at->of->cells->dimension; i++)
                if (own->entry[i][i])
                    trace += own->entry[i][i][row];
            FOR_LANES (lane) {
                trace[lane] = MAX(fabs(trace[lane]), TINY_TRACE);
                least[lane] = MIN(least[lane], trace[lane]);
                most[lane] = MAX(most[lane], trace[lane]);
            }
            sums->traces += trace;
            sums->inverses += 1 / trace;
        }
        if (at->of->degree > 1 && at->set->points > 1)
            mark_cut(at, micro_cell, &least, &most, cut);
    }
    sums->points += at->rows;
}

/* The first point stands for its block. */
static void add(const walk *at, int components, const tensor_block *const *own, shape_sums *sums,
                uint8_t *cut)
{
    const int dimension = at->of->cells->dimension;
    const frame *map = walk_frame(at, 0);
    if (!sums->is_begun)
        *sums = (shape_sums){.is_begun = true};
    add_traces(at, own[0], sums, cut);
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++) {
            lanes entry = {0};
            bool is_set = false;
            for (int c = 0; c < components; c++)
                if (own[c]->entry[1 + i][1 + j]) {
                    entry += own[c]->entry[1 + i][1 + j][0];
                    is_set = true;
                }
            for (int a = 0; is_set && a < dimension; a++)
                for (int b = 0; b < dimension; b++)
                    sums->metric[a][b] += entry * map->inverse[a][i] * map->inverse[b][j];
        }
}

/* The symmetric part with a trace of 1, completed to three dimensions by the identity. */
static void normalize(int dimension, const shape_sums *sums, lanes g[3][3])
{
    lanes trace = (lanes){0} + DBL_MIN;
    for (int a = 0; a < dimension; a++)
        trace += sums->metric[a][a];
    const lanes factor = 0.5 / trace;
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            g[a][b] = MAX(a, b) < dimension ? factor * (sums->metric[a][b] + sums->metric[b][a])
                                            : (lanes){0} + (double)(a == b);
}

/* Times the determinant, so that a diffusion of a lower rank has them too. */
static void measure_links(lanes g[3][3], lanes squares[MAX_LINKS], lanes *determinant)
{
    lanes adjugate[3][3];
    UNROLLED for (int a = 0; a < 3; a++) UNROLLED for (int b = 0; b < 3; b++)
    {
        const int a1 = (a + 1) % 3, a2 = (a + 2) % 3, b1 = (b + 1) % 3, b2 = (b + 2) % 3;
        adjugate[a][b] = g[a1][b1] * g[a2][b2] - g[a1][b2] * g[a2][b1];
    }
    *determinant = g[0][0] * adjugate[0][0] + g[0][1] * adjugate[0][1] + g[0][2] * adjugate[0][2];
    UNROLLED for (int link = 0; link < MAX_LINKS; link++)
    {
        squares[link] = (lanes){0};
        UNROLLED for (int a = 0; a < 3; a++) UNROLLED for (int b = 0; b < 3; b++)
        {
            if ((link + 1) >> a & (link + 1) >> b & 1)
                squares[link] += adjugate[a][b];
        }
    }
}

static void note_stretch(int links, const lanes squares[MAX_LINKS], int lane, cell_shape *shape)
{
    double longest = 0;
    for (int link = 0; link < links; link++)
        longest = MAX(longest, squares[link][lane]);
    for (int link = 0; link < links; link++) {
        const double ratio = longest / MAX(squares[link][lane], DBL_EPSILON * longest);
        shape->stretch[link] = (uint8_t)(0.5F * STRETCH_STEPS * log2f((float)ratio) + 0.5F);
    }
}

static void conclude(const walk *at, shape_sums *sums, cell_shape *shapes, cell_means *means)
{
    enum { DIAGONAL = 4 }; /* the link that is no edge of the cell */
    const int dimension = at->of->cells->dimension, links = (1 << dimension) - 1;
    lanes g[3][3], squares[MAX_LINKS], determinant, edges = {0}, gradients = {0};
    sums->is_begun = false;
    normalize(dimension, sums, g);
    measure_links(g, squares, &determinant);
    for (int link = 0; link < links; link++)
        if (link != DIAGONAL)
            edges += squares[link];
    for (int a = 0; a < dimension; a++)
        gradients += a > 0 ? 2 * (g[a][a] - g[a][a - 1]) : 2 * g[a][a];
    const lanes product = edges * gradients / (double)((dimension + 1) * dimension * dimension);
    for (int lane = 0; lane < at->group->width; lane++) {
        if (means) {
            means[lane].trace = (float)log2(sums->traces[lane] / sums->points);
            means[lane].inverse = (float)log2(sums->inverses[lane] / sums->points);
        }
        if (!(product[lane] > MAX(REGULAR * REGULAR * determinant[lane], 0)))
            continue;
        shapes[lane].distortion =
            (float)sqrt(product[lane] / MAX(determinant[lane], DBL_EPSILON * product[lane]));
        note_stretch(links, squares, lane, &shapes[lane]);
    }
}

const shape_kernels SIMD_NAME(shape_kernels_table) = {add, conclude};
