/* A rule: the points at which to look in each tile of a cell, with the bases tabulated there. */
#ifndef FEM_ELEMENT_RULE_H
#define FEM_ELEMENT_RULE_H

#include "fem/element/basis.h"

typedef struct tile_basis {
    int nodes;
    spot_t offsets[MOST_NODES];
    double (*jets)[MOST_NODES][JET]; /* at each point */
} tile_basis;

typedef struct tile_rule {
    const tile_set *tiles;
    int points;
    double *weight;      /* each point's share of the tile, or of its side on the facet */
    double (*offset)[3]; /* in edges, from the tile's origin */
    tile_basis basis[MOST_DEGREE + 1]; /* by degree, up to the tiling's spacing */
} tile_rule;

typedef struct rule {
    int set_count;
    tile_rule sets[MOST_TILE_SETS]; /* as in the tiling */
} rule;

/* Quadrature that is exact up to that degree, on the cell and on its facets. */
strata_status rule_of_degree(pool *memory, const tiling *tiles, int degree, const rule **created);

/* The centre of one tile of each set: that nearest to the middle of the cell, or of the facet. */
strata_status rule_at_middles(pool *memory, const tiling *tiles, const rule **created);

/* The nodes of each tile of the cell, with equal weights. */
strata_status rule_at_tile_nodes(pool *memory, const tiling *tiles, const rule **created);

/* Each lattice point once, as a tile of one node. It has values but no gradients. */
strata_status rule_at_lattice_points(pool *memory, const tiling *tiles, const rule **created);

#endif
