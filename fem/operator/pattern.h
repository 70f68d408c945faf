/* The pattern of a bilinear form between two degrees on a cell's lattice: which nodes couple, and
 * how the weights follow from the form's pointwise tensor.
 *
 * Two nodes are of one kind if they lie in the same entity of the cell and are the same node of a
 * tile. A node on the surface has the cell's partial stencil. */
#ifndef FEM_OPERATOR_PATTERN_H
#define FEM_OPERATOR_PATTERN_H

#include "fem/element/rule.h"
#include "fem/sweep/stencil.h"

/* Where each point has weights of its own, a slot is a place in their array. */
typedef struct slot_table {
    bool is_symmetric; /* the two directions of a coupling share their slot */
    int32_t count;
    int32_t *of_entry;
    int32_t *of_tile[MOST_TILE_SETS]; /* [tile][test node][trial node] */
} slot_table;

typedef struct pattern {
    const tiling *tiles;
    int test_degree, trial_degree;
    stencil map;
    uint8_t *kind_at; /* of each spot */
    int32_t *rank_at; /* among the points of its kind */

    /* With G the tensor along the Kuhn axes times a tile's measure, the same on all tiles, weight w
     * is the sum of cell_factors[w][r][s] G[r][s]: r in the test function's jet, s in the trial's.
     * A value times a value on a facet adds facet_factors[facet][w] G[0][0]. */
    double (*cell_factors)[JET][JET];
    double *facet_factors[MOST_CORNERS];

    const slot_table *slots[2]; /* general and symmetric, once asked for */
} pattern;

strata_status pattern_create(pool *memory, const tiling *tiles, int test_degree, int trial_degree,
                             pattern **created);

strata_status pattern_slots(pool *memory, pattern *couplings, bool is_symmetric,
                            const slot_table **slots);

/* The entry of a kind with that offset, or -1. */
int pattern_find_entry(const stencil_kind *kind, spot_t offset);

/* The index of a point's first entry, for slot_table.of_entry. */
static inline int32_t pattern_first_entry(const pattern *couplings, spot_t spot)
{
    const stencil_kind *kind = &couplings->map.kinds[couplings->kind_at[spot]];
    return kind->first_entry + couplings->rank_at[spot] * kind->entries;
}

#endif
