/* The shapes of the cells as a form sees them: a step d is as long as the root of d' inv(K) d, for
 * the diffusion K of the first field. So a thin cell and anisotropic diffusion are one thing. */
#ifndef FEM_OPERATOR_SHAPES_H
#define FEM_OPERATOR_SHAPES_H

#include "fem/operator/operator.h"
#include "fem/operator/tensor.h"

/* A lattice point has links to its neighbours. Link k steps along the Kuhn axes that are the bits
 * of k + 1. */
enum { MAX_LINKS = 7 };

/* A link's stretch is the cell's longest link over it. So many steps make a factor of 2. */
enum { STRETCH_STEPS = 8 };

/* All zeros for a cell that is nearly regular, so that those take no memory. */
typedef struct cell_shape {
    float distortion; /* the condition number of the map from a regular simplex, 1 at best */
    uint8_t stretch[MAX_LINKS];
} cell_shape;

/* The means of the trace of K and of 1 over it, as powers of 2. Zeros where K is constant. */
typedef struct cell_means {
    float trace, inverse;
} cell_means;

/* Sums over the points of one cell batch. */
typedef struct shape_sums {
    lanes metric[3][3]; /* K along the Kuhn axes */
    lanes traces, inverses;
    double points;
    bool is_begun;
} shape_sums;

typedef struct shape_kernels {
    /* Adds the walk's points, at which the field's components have these blocks of their own. `cut`
     * is the batch's part of the operator's. */
    void (*add)(const walk *at, int components, const tensor_block *const *own, shape_sums *sums,
                uint8_t *cut);

    /* Sets the shapes of the walk's cells, one a lane, and readies the sums for the next.
     * `means` is NULL if K is constant. */
    void (*conclude)(const walk *at, shape_sums *sums, cell_shape *shapes, cell_means *means);
} shape_kernels;

SIMD_DECLARE(shape_kernels, shape_kernels_table);

/* How much more a vector field resists a change of volume than a shear at the walk's points, from
 * its first component's own block. */
double shapes_bulk_ratio(const walk *at, const tensor_block *own);

/* Whether a link is so short that its ends belong in one cluster. */
bool shapes_link_is_short(const cell_shape *shape, int link);

/* The distortion that a short link in each of the cell's micro cells does not account for. It is
 * large in a sliver, and in a cell that lies askew in an anisotropic diffusion. */
double shapes_oblique_distortion(const space *of, const cell_shape *shape);

/* Collective: the traits of a level that has this operator, and that many meshes. */
void shapes_survey(const cell_operator *op, int meshes, level_traits *traits);

#endif
