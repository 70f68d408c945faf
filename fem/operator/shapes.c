#include "fem/operator/shapes.h"

#include <math.h>

/* A link is short if the cell's longest is this many steps, or 2.4 times, longer. */
enum { SHORT_LINK = 10, BINS = UINT8_MAX + 1 };

static const double FEW_CELLS = 0.025; /* the share that may be worse than a trait says */

static const double NEARLY_REGULAR = 1.3; /* a distortion */

/* What a cell conducts as a whole lies between the arithmetic and the harmonic mean of its
 * diffusion. One number cannot stand for it if those differ by more than this factor. A smooth
 * diffusion that vanishes on a boundary is harmless, and gets more room. */
static const double HARMLESS_JUMP = 300, HARMLESS_IF_SMOOTH = 3000;

bool shapes_link_is_short(const cell_shape *shape, int link)
{
    return shape->stretch[link] >= SHORT_LINK;
}

/* Each micro cell has an edge along each Kuhn axis, and one along their sum. A cell that is not
 * refined has all the links but the diagonal of a tetrahedron. */
double shapes_oblique_distortion(const space *of, const cell_shape *shape)
{
    const unsigned in_every_micro_cell = of->cells->dimension < 3 ? 0x07 : of->depth ? 0x4B : 0x6F;
    int stretch = 0;
    for (int link = 0; shape->distortion > NEARLY_REGULAR && link < MAX_LINKS; link++)
        if (in_every_micro_cell >> link & 1 && shapes_link_is_short(shape, link))
            stretch = MAX(stretch, shape->stretch[link]);
    return stretch ? shape->distortion / exp2((double)stretch / STRETCH_STEPS) : shape->distortion;
}

double shapes_bulk_ratio(const walk *at, const tensor_block *own)
{
    const lanes *along = own->entry[1][1], *across = own->entry[2][2];
    double largest = 1;
    for (int row = 0; along && across && row < at->rows; row++)
        for (int lane = 0; lane < LANES; lane++)
            if (along[row][lane] > largest * across[row][lane] && across[row][lane] > 0)
                largest = along[row][lane] / across[row][lane];
    return largest;
}

static int bin_of(double distortion)
{
    return distortion > NEARLY_REGULAR
               ? (int)MIN(STRETCH_STEPS * log2f((float)distortion), BINS - 1)
               : 0;
}

/* The distortion that no more than that many cells exceed. */
static double quantile(const double counts[BINS], double cells)
{
    int bin = BINS - 1;
    for (double worse = counts[bin]; bin > 0 && worse <= cells; worse += counts[bin])
        bin--;
    return exp2((double)bin / STRETCH_STEPS);
}

/* The largest ratio of those means in any run of that many cells, which have one ancestor. */
static double largest_ratio(const layout *cells, const cell_means *means, count_t run)
{
    const count_t count = cells->grid->count[cells->dimension];
    double largest = 1;
    for (count_t first = 0; means && first < count; first += run) {
        const double unit = means[cells->seat[first]].trace, size = (double)MIN(run, count - first);
        double traces = 0, inverses = 0;
        for (count_t cell = first; cell < MIN(first + run, count); cell++) {
            traces += exp2(means[cells->seat[cell]].trace - unit);
            inverses += exp2(means[cells->seat[cell]].inverse + unit);
        }
        largest = MAX(largest, traces * inverses / (size * size));
    }
    return largest;
}

static void survey_contrast(const cell_operator *op, int meshes, level_traits *traits)
{
    const space *of = op->of;
    const double harmless =
        sharing_total(&of->shared, op->may_jump) > 0 ? HARMLESS_JUMP : HARMLESS_IF_SMOOTH;
    traits->even_meshes = traits->varying_share > 0 ? 0 : meshes;
    for (int up = 0; traits->even_meshes < meshes; up++) {
        const double ratio = sharing_reduced(
            &of->shared, RANKS_MAX,
            largest_ratio(of->cells, op->means, (count_t)1 << of->cells->dimension * up));
        if (!(ratio <= harmless))
            return;
        traits->contrast = ratio;
        traits->even_meshes = of->depth + up + 1;
    }
}

void shapes_survey(const cell_operator *op, int meshes, level_traits *traits)
{
    const space *of = op->of;
    const cell_shape *shapes = op->shapes;
    const layout *cells = of->cells;
    double counts[2 * BINS] = {0}, *oblique = counts + BINS;
    for (const cell_shape *shape = shapes; shape < shapes + cells->batch_count * LANES; shape++)
        if (shape->distortion > 0) {
            counts[bin_of(shape->distortion)]++;
            oblique[bin_of(shapes_oblique_distortion(of, shape))]++;
        }
    sharing_reduce(&of->shared, RANKS_SUM, LENGTH(counts), counts);
    const double all = (double)sharing_total(&of->shared, cells->grid->count[cells->dimension]);
    traits->worst_distortion = quantile(counts, 0);
    traits->distortion = quantile(counts, FEW_CELLS * all);
    traits->oblique_distortion = quantile(oblique, FEW_CELLS * all);
    traits->bulk_ratio = sharing_reduced(&of->shared, RANKS_MAX, MAX(op->bulk_ratio, 1));
    traits->stabilized_peclet = sharing_reduced(&of->shared, RANKS_MAX, op->stabilized_peclet);
    count_t varying = 0;
    for (entity_t index = 0; index < cells->batch_count; index++)
        varying += op->varies[index] ? cells->batches[index].width : 0;
    traits->varying_share = (double)sharing_total(&of->shared, varying) / all;
    survey_contrast(op, meshes, traits);
}
