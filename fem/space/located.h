/* A point of space, found in a domain's cells and in a space's micro cells. */
#ifndef FEM_SPACE_LOCATED_H
#define FEM_SPACE_LOCATED_H

#include "fem/space/space.h"
#include "mesh/topology.h"

/* Collective if the domain is spread: one rank then has the point, and the others get NO_ENTITY.
 * False if it is outside the mesh. */
bool domain_locate(const domain *region, const double x[3], cell_point *found);

/* The basis functions of one component that live at a point, with their jets along x, y and z. */
typedef struct point_basis {
    int count;
    lattice_index_t indices[MAX_NODES];
    double jets[MAX_NODES][JET];
} point_basis;

/* For each component, at the point x that was found at `where`. The coordinates of x past the
 * mesh's dimension become those of the cell. */
void space_bases_at(const space *of, cell_point where, double x[3],
                    point_basis bases[MAX_COMPONENTS]);

#endif
