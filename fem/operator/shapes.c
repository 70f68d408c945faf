#include "fem/operator/shapes.h"

#include <math.h>
#include <stdlib.h>

static const double NEARLY_REGULAR = 1.3; /* a distortion */
static const double FEW_CELLS = 0.025;

/* A coarse cell cannot stand for finer ones whose diffusions differ by over this power of 2. */
static const double HARMLESS_CONTRAST = 7;

/* Each micro cell has an edge along each Kuhn axis, and one along their sum. The cell itself has
 * all the links but its diagonal. */
static bool has_slivers(const cell_shape *shape, bool is_refined)
{
    static double DT; if(!DT) DT=getenv("DT")?atof(getenv("DT")):8;
    const unsigned everywhere = is_refined ? 0x4B : 0x6F;
    bool has = shape->distortion > DT;
    for (int link = 0; has && link < MAX_LINKS; link++)
        has = !(everywhere >> link & 1) || exp2((double)shape->stretch[link] / STRETCH_STEPS) < shape->distortion / 2;
    return has;
}

int shapes_link_strength(const space *of, const cell_shape *shape, int link)
{
    static int T; if(!T) T=getenv("TH")?atoi(getenv("TH")):14;
    if (shape->distortion == 0 || link >= (1 << of->cells->dimension) - 1)
        return 0;
    if (shape->stretch[link] >= T)
        return shape->stretch[link];
    return of->cells->dimension == 3 && has_slivers(shape, of->depth > 0);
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
    return (int)MIN(STRETCH_STEPS * log2(MAX(distortion, 1)), UINT8_MAX);
}

static void survey_distortions(const space *of, const cell_shape *shapes, level_traits *traits)
{
    const layout *cells = of->cells;
    double counts[UINT8_MAX + 1] = {cells->grid->count[cells->dimension]};
    for (const cell_shape *shape = shapes; shape < shapes + cells->batch_count * LANES; shape++)
        if (shape->distortion > NEARLY_REGULAR)
            counts[bin_of(shape->distortion)]++;
    sharing_reduce(&of->shared, RANKS_SUM, LENGTH(counts), counts);
    double worse = 0;
    for (int bin = UINT8_MAX; bin > 0 && worse <= FEW_CELLS * counts[0]; worse += counts[bin--]) {
        const double distortion = exp2((double)bin / STRETCH_STEPS);
        traits->worst_distortion = worse == 0 ? distortion : traits->worst_distortion;
        traits->distortion = distortion;
    }
}

/* Whether the diffusion is of one size in each run of that many cells, which have one ancestor. */
static bool is_even_in(const layout *cells, const cell_shape *shapes, count_t run)
{
    const count_t count = cells->grid->count[cells->dimension];
    for (count_t first = 0; first < count; first += run) {
        double least = INFINITY, most = -INFINITY;
        for (count_t cell = first; cell < MIN(first + run, count); cell++) {
            least = MIN(least, shapes[cells->seat[cell]].least);
            most = MAX(most, shapes[cells->seat[cell]].most);
        }
        if (most - least > HARMLESS_CONTRAST)
            return false;
    }
    return true;
}

void shapes_survey(const space *of, const cell_shape *shapes, bool varies, int meshes,
                   level_traits *traits)
{
    survey_distortions(of, shapes, traits);
    int even = varies ? 0 : meshes - of->depth; /* of the stored meshes */
    while (of->depth + even < meshes &&
           is_even_in(of->cells, shapes, (count_t)1 << of->cells->dimension * even))
        even++;
    traits->even_meshes =
        (int)sharing_reduced(&of->shared, RANKS_MIN, even > 0 ? of->depth + even : 0);
}
