#include "fem/space/located.h"

#include "mesh/space.h"

#include <lapacke.h>

static void position_of(const mesh *grid, const cell_point *where, double x[3])
{
    cell_map map;
    mesh_cell_map(grid, where->cell, &map);
    cell_map_position(&map, where->barycentric, x);
}

/* A point just outside the given mesh may be far outside a stored refinement's small cells, so what
 * is sought there is the nearest point of the cell that it was given to. */
bool domain_locate(const domain *region, const double x[3], cell_point *found)
{
    double inside[3] = {x[0], x[1], x[2]}, nearest[3];
    bool is_here = model_locate(region->problem, x, found);
    if (is_here)
        position_of(region->problem->grid, found, inside);
    if (region->grid != region->problem->grid)
        is_here = mesh_locate(region->grid, inside, &found->cell, found->barycentric);
    if (is_here)
        position_of(region->grid, found, nearest);
    bool is_anywhere = is_here;
    if (region->cells.own) {
        const double distance = is_here ? space_distance(inside, nearest) : INFINITY;
        const double least = ranks_reduced(RANKS_MIN, distance);
        const int holder = ranks_first_with(is_here && distance == least);
        is_anywhere = holder < ranks_count();
        is_here = is_here && holder == ranks_index();
    }
    found->cell = is_here ? found->cell : NO_ENTITY;
    return is_anywhere;
}

/* A micro cell's own map at a point: where it goes, and its derivative along the Kuhn axes,
 * factorized. */
typedef struct local_map {
    double x[3], factors[3][3]; /* by columns */
    lapack_int pivots[3];
} local_map;

static void map_at(const space *of, entity_t cell, const double barycentric[MAX_CORNERS],
                   local_map *map)
{
    const int dimension = of->cells->dimension;
    const numbering *nodes = space_nodal(of, 1).components[0].nodes;
    lattice_index_t indices[MAX_NODES];
    double jets[MAX_NODES][JET];
    *map = (local_map){{0}};
    for (int a = space_basis_at(of, of->degree, barycentric, indices, jets) - 1; a >= 0; a--) {
        double node_at[3];
        numbering_position_in(nodes, cell, indices[a], node_at);
        for (int i = 0; i < 3; i++) {
            map->x[i] += jets[a][0] * node_at[i];
            for (int axis = 0; axis < dimension; axis++)
                map->factors[axis][i] += jets[a][1 + axis] * node_at[i];
        }
    }
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, dimension, dimension, map->factors[0], 3, map->pivots);
}

/* `transposed` is 'T' or 'N'. */
static void divide(const local_map *map, int dimension, char transposed, double vector[3])
{
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed, dimension, 1, map->factors[0], 3, map->pivots,
                        vector, 3);
}

/* In a curved cell, P1 micro cells are straight and so stray from the cell's map. Newton's method
 * moves the coordinates to where the micro cells have the point. */
static void settle_in_micro_cell(const space *of, entity_t cell, const double x[3],
                                 double barycentric[MAX_CORNERS], local_map *map)
{
    const int dimension = of->cells->dimension;
    map_at(of, cell, barycentric, map);
    for (int step = 0; step < 3 && mesh_cell_is_curved(of->cells->grid, cell); step++) {
        double move[3] = {x[0] - map->x[0], x[1] - map->x[1], x[2] - map->x[2]};
        divide(map, dimension, 'N', move);
        for (int axis = 0; axis < dimension; axis++) {
            barycentric[axis] -= move[axis] / of->micro_cells.edges;
            barycentric[axis + 1] += move[axis] / of->micro_cells.edges;
        }
        map_at(of, cell, barycentric, map);
    }
}

void space_bases_at(const space *of, cell_point where, double x[3],
                    point_basis bases[MAX_COMPONENTS])
{
    const int dimension = of->cells->dimension;
    local_map map;
    settle_in_micro_cell(of, where.cell, x, where.barycentric, &map);
    for (int i = dimension; i < 3; i++)
        x[i] = map.x[i];
    for (int c = 0; c < of->component_count; c++) {
        point_basis *basis = &bases[c];
        const int degree = of->components[c].degree;
        basis->count = space_basis_at(of, degree, where.barycentric, basis->indices, basis->jets);
        basis_convert(of->basis, dimension, degree, basis->jets);
        for (int a = 0; a < basis->count; a++)
            divide(&map, dimension, 'T', basis->jets[a] + 1);
    }
}
