#include "fem/integrate/centroid.h"

/* The mean over the cell of each basis function of one degree. */
typedef struct node_shares {
    int count;
    spot_t *spots;
    double *shares;
} node_shares;

struct centroid_rule {
    double tiles; /* in a cell */
    node_shares of_degree[MOST_DEGREE + 1];
};

static strata_status tabulate(pool *memory, const space *of, const rule *points, int degree,
                              centroid_rule *means)
{
    node_shares *made = &means->of_degree[degree];
    ALLOCATE(memory, made->spots, of->cube_spots);
    ALLOCATE(memory, made->shares, of->cube_spots);
    for (const tile_rule *set = points->sets; set->tiles->facet == WHOLE_CELL; set++) {
        const tile_basis *basis = &set->basis[degree];
        for (int n = 0; n < basis->nodes; n++) {
            double part = 0;
            for (int q = 0; q < set->points; q++)
                part += set->weight[q] * basis->jets[q][n][0] / means->tiles;
            for (int tile = 0; tile < set->tiles->count; tile++)
                made->shares[set->tiles->origins[tile] + basis->offsets[n]] += part;
        }
    }
    for (spot_t spot = 0; spot < of->cube_spots; spot++)
        if (made->shares[spot] != 0) {
            made->spots[made->count] = spot;
            made->shares[made->count++] = made->shares[spot];
        }
    return STRATA_OK;
}

strata_status centroid_rule_create(pool *memory, const space *of, const rule *points,
                                   const centroid_rule **created)
{
    centroid_rule *means;
    ALLOCATE(memory, means, 1);
    means->tiles = (double)((count_t)1 << of->cells->dimension * of->depth);
    for (int degree = 1; degree <= of->degree; degree++)
        TRY(tabulate(memory, of, points, degree, means));
    *created = means;
    return STRATA_OK;
}

bool centroid_rule_serves(variable_set uses)
{
    for (int c = 0; c < MOST_COMPONENTS; c++)
        uses &= ~((variable_set)1 << variable_of_component(c, 0));
    return !(uses & USES_FIELDS);
}

/* Corner m of the cell has its first m Kuhn coordinates at the far end, and the others at 0. */
void walk_to_centroid(walk *self, const centroid_rule *means, const lanes *cubes, variable_set uses)
{
    const space *of = self->of;
    const int dimension = of->cells->dimension;
    walk_first_tile(self);
    self->rows = 1;
    self->batch.size = LANES;
    self->weights[0] = means->tiles * self->frames[0].measure;
    lanes *x = (lanes *)self->batch.position;
    for (int i = 0; i < 3; i++) {
        x[i] = self->origin[i];
        for (int a = 0; a < dimension; a++)
            x[i] += of->tiles.edges * (dimension - a) / (dimension + 1.0) * self->axes[a][i];
    }
    for (int c = 0; c < of->component_count; c++) {
        if (!(uses >> variable_of_component(c, 0) & 1))
            continue;
        const node_shares *nodes = &means->of_degree[of->components[c].degree];
        const lanes *cube = cubes + c * of->cube_spots;
        lanes mean = {0};
        for (int n = 0; n < nodes->count; n++)
            mean += nodes->shares[n] * cube[nodes->spots[n]];
        ((lanes *)self->batch.state)[self->batch.problem->row_of[c][0]] = mean;
    }
}
