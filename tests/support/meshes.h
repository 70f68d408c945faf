/* Meshes for tests. They fill the unit box and have its groups, xmin (1) to zmax (6). */
#ifndef TESTS_SUPPORT_MESHES_H
#define TESTS_SUPPORT_MESHES_H

#include "mesh/mesh.h"

mesh *test_box(pool *memory, int dimension, int cells_a_side);

/* The interior vertices are jittered, and all are numbered at random, so that every order of a
 * tetrahedron occurs. The cell groups "left" (7) and "right" (8) hold the cells whose centres were
 * below and above x = 1/2 before the jitter. If `curved`, about half of the edges bulge mildly;
 * those on the boundary do so within it, so the domain stays the unit box. */
mesh *test_random_mesh(pool *memory, int dimension, int cells_a_side, uint64_t seed, bool curved);

#endif
