/* How large a group of a mesh is, and where. */
#ifndef FEM_MEASURE_GROUP_SIZE_H
#define FEM_MEASURE_GROUP_SIZE_H

#include "mesh/mesh.h"

typedef struct group_size {
    double measure;   /* the length, area or volume, along the curves; of points, their number */
    double centre[3]; /* of gravity */
} group_size;

group_size measure_group(const mesh *grid, const mesh_group *group);

/* The measure of a facet as the fine mesh has it. With `steps` not 0, a curved one is made of flat
 * pieces, that many along each edge. In a body of revolution it is the area that it sweeps. */
double measure_facet(const mesh *grid, entity_t facet, int steps);

#endif
