/* The Lagrange bases P1 and P2 on a tile. Nodes are the corners, then the middles of the edges. */
#ifndef FEM_ELEMENT_BASIS_H
#define FEM_ELEMENT_BASIS_H

#include "mesh/lattice.h"

enum { MOST_DEGREE = 2, MOST_NODES = 10 };

/* A jet is a value and then its three first derivatives. */
enum { JET = 4 };

/* The two corners that a node lies between: the same one twice for a corner. In VTK's order. */
const int *basis_node_corners(int dimension, int node);

static inline int basis_nodes(int dimension, int degree)
{
    return degree == 1 ? dimension + 1 : (dimension + 1) * (dimension + 2) / 2;
}

/* Each node's distance from the tile's origin, in spots. */
void basis_offsets(const tiling *tiles, const tile_shape *shape, int degree,
                   spot_t offsets[MOST_NODES]);

/* Each function's jet along the Kuhn axes, at a point `offset` edges from the tile's origin. */
void basis_evaluate(const tile_shape *shape, int dimension, int degree, const double offset[3],
                    double jets[MOST_NODES][JET]);

#endif
