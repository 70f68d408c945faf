/* A rule: the points at which to look in each micro cell of a cell, with the bases tabulated there.
 */
#ifndef FEM_ELEMENT_RULE_H
#define FEM_ELEMENT_RULE_H

#include "fem/element/basis.h"

typedef struct micro_cell_basis {
    int nodes;
    lattice_index_t offsets[MAX_NODES];
    double (*jets)[MAX_NODES][JET]; /* at each point */
} micro_cell_basis;

typedef struct micro_cell_rule {
    const micro_cell_set *micro_cells;
    int points;
    double *weight;      /* each point's share of the micro cell, or of its side on the facet */
    double (*offset)[3]; /* in edges, from the micro cell's origin */

    /* In a cell, from degree 2: each point's share in the slopes, along the Kuhn axes, of the
     * linear function that is nearest to the values at the points. */
    double (*fitted_slope)[3];
    micro_cell_basis basis[MAX_ELEMENT_DEGREE + 1]; /* by degree, up to the micro mesh's spacing */
    micro_cell_basis geometry; /* of a curved micro cell: Lagrange's, of the highest degree */
} micro_cell_rule;

typedef struct rule {
    int set_count;
    micro_cell_rule sets[MAX_MICRO_CELL_SETS]; /* as in the micro mesh */
} rule;

/* Quadrature that is exact up to that degree, on the cell and on its facets. */
strata_status rule_of_degree(pool *memory, const micro_mesh *micro_cells, int degree,
                             const rule **created);

/* The same with bases of that kind. The lumped one needs a point near each corner, so it has the
 * rule of degree 2. */
strata_status rule_with_basis(pool *memory, const micro_mesh *micro_cells, basis_kind kind,
                              int degree, const rule **created);

/* No points, but in their place the polynomials that are orthonormal in the mean over a micro cell,
 * by rising degree. A jet is a basis function's coefficients in them, so the mean of a product is
 * the sum of the products of those. Only for the sets of the cell.
 *
 * With P1 the first is 1. With P2 the first dimension + 1 are the linear Lagrange polynomials on
 * the points of the rule of degree 2, one near each corner. */
strata_status rule_of_modes(pool *memory, const micro_mesh *micro_cells, basis_kind kind,
                            const rule **created);

/* The centre of one micro cell of each set: that nearest to the middle of the cell, or of the
 * facet. */
strata_status rule_at_middles(pool *memory, const micro_mesh *micro_cells, const rule **created);

/* The nodes of each micro cell, or of its side on a facet, with equal weights. */
strata_status rule_at_micro_cell_nodes(pool *memory, const micro_mesh *micro_cells,
                                       const rule **created);

/* Each lattice point once, as a micro cell of one node. It has values but no gradients. */
strata_status rule_at_lattice_points(pool *memory, const micro_mesh *micro_cells,
                                     const rule **created);

#endif
