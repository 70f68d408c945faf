/* A scalar of P2 as nodal values u, and as Bernstein coefficients c. They agree at the vertices,
 * and at the middle m of an edge from a to b
 *
 *     u_m = c_m / 2 + (c_a + c_b) / 4,   or u = T c. */
#ifndef FEM_SPACE_BERNSTEIN_COEFFICIENTS_H
#define FEM_SPACE_BERNSTEIN_COEFFICIENTS_H

#include "fem/space/space.h"

typedef struct micro_edges {
    const space *of;
    count_t (*ends)[2]; /* of the edge that each node is the middle of; a vertex has itself twice */
} micro_edges;

strata_status micro_edges_create(pool *memory, const space *of, micro_edges *created);

static inline bool micro_edges_is_middle(const micro_edges *edges, count_t index)
{
    return edges->ends[index][0] != index;
}

/* The positions of a node's two ends, on its own side of any periodic one. */
void micro_edges_place_ends(const micro_edges *edges, count_t index, double x[2][3]);

/* In place: x = inv(T) x, and x = T x. */
void bernstein_from_values(const micro_edges *edges, double *x);
void bernstein_to_values(const micro_edges *edges, double *x);

/* Collective: result = T' load, from the Lagrange test functions to Bernstein's. */
void bernstein_load(const micro_edges *edges, const double *load, double *result);

#endif
