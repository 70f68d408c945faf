/* Points for fields that jump between materials: a node on an interface gets a copy for each
 * further material around it. The copies are numbered after the nodes.
 *
 * Materials that touch get different colours, and all of one colour are handled at once. So the
 * work does not grow with the number of materials. */
#ifndef FEM_OUTPUT_SIDES_H
#define FEM_OUTPUT_SIDES_H

#include "fem/integrate/state.h"

enum { MAX_SIDE_COLOURS = 64 };

typedef struct point_sides {
    const domain *region;
    int colour_count;
    uint8_t *material_colour;
    uint8_t *node_colour; /* the least around each node: the node itself is the point of that one */
    count_t node_count, copy_count;
    count_t *copied; /* the node of each copy: by colour, and then rising */
    count_t first_copy[MAX_SIDE_COLOURS + 1];
} point_sides;

/* Collective. Gives NULL if no two materials touch. */
strata_status sides_create(pool *memory, const state *at, const point_sides **created);

/* As moments_sample, at the nodes and the copies. Each has the mean of its own material's cells. */
strata_status sides_sample(pool *memory, const point_sides *sides, const state *at,
                           const quantity *sampled, const double **components);

int sides_colour_of_cell(const point_sides *sides, entity_t cell);

/* The point that cells of that colour have at one of their nodes. */
count_t sides_point(const point_sides *sides, int colour, count_t index);

#endif
