/* A 2D mesh as the section of a body of revolution: x is the radius r, and y runs along the axis.
 *
 * A point of the section stands for a circle, so every measure has the weight 2 pi r. The mesh's
 * boundary on r = 0 lies inside the body. */
#ifndef MESH_AXIS_H
#define MESH_AXIS_H

#include "mesh/mesh.h"

#include <math.h>

/* The axisymmetric mesh of that section, from which it borrows. What is nearer to the axis than
 * mesh_axis_tolerance gets a radius of exactly 0. It refuses, with no place, a mesh that is not 2D,
 * a negative radius, and periodic sides that differ in radius. */
strata_status mesh_revolve(pool *memory, const mesh *section, const mesh **body);

/* A radius below this is the round-off of 0. */
double mesh_axis_tolerance(const mesh *grid);

/* False for any mesh that is not axisymmetric. */
bool mesh_is_on_axis(const mesh *grid, int dimension, entity_t entity);

/* Whether a facet is on the body's surface, which `all` names. */
static inline bool mesh_facet_is_on_surface(const mesh *grid, entity_t facet)
{
    return grid->is_boundary[facet] && !(grid->is_axisymmetric && mesh_is_on_axis(grid, 1, facet));
}

/* The weight of a point in a measure: the length of its circle, or 1 if it has none. */
static inline double mesh_weight_at(const mesh *grid, const double x[3])
{
    return grid->is_axisymmetric ? 2 * M_PI * x[0] : 1;
}

#endif
