/* The value of a quantity at one point. */
#include "fem/measure/measure.h"

#include "fem/integrate/walk.h"
#include "mesh/space.h"

#include <lapacke.h>

/* A micro cell's own map at a point: where it goes, and its derivative along the Kuhn axes,
 * factorized.
 */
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

static strata_status evaluate_in_cell(const state *at, const quantity *wanted, const double x[3],
                                      entity_t cell, double barycentric[MAX_CORNERS],
                                      double *values)
{
    SCRATCH_POOL(scratch);
    const space *of = at->of;
    const model *problem = of->region->problem;
    local_map map;
    settle_in_micro_cell(of, cell, x, barycentric, &map);

    strata_batch batch;
    TRY(batch_create(scratch, problem, 1, &batch));
    batch.size = batch.watched = 1;
    batch.time = at->time;
    batch.inside = domain_material(of->region, cell);
    batch.cell_size[0] = fine_cell_size(of, cell);
    for (int i = 0; i < 3; i++)
        batch.position[i] = i < problem->dimension ? x[i] : map.x[i];
    for (int c = 0; c < of->component_count; c++) {
        const space_component *component = &of->components[c];
        lattice_index_t indices[MAX_NODES];
        double jets[MAX_NODES][JET], jet[JET] = {0};
        for (int a = space_basis_at(of, component->degree, barycentric, indices, jets) - 1; a >= 0;
             a--)
            for (int k = 0; k < JET; k++)
                jet[k] +=
                    jets[a][k] * at->values[component->first +
                                            numbering_node(component->nodes, cell, indices[a])];
        divide(&map, problem->dimension, 'T', jet + 1);
        for (int k = 0; k <= problem->dimension; k++)
            batch.state[problem->row_of[c][k]] = jet[k];
    }
    return batch_evaluate_finite(&batch, wanted, values);
}

/* As mesh_locate, and sets `found` to the point of the cell. */
static bool find_nearest(const mesh *grid, const double x[3], entity_t *cell,
                         double barycentric[MAX_CORNERS], double found[3])
{
    if (!mesh_locate(grid, x, cell, barycentric))
        return false;
    cell_map map;
    mesh_cell_map(grid, *cell, &map);
    cell_map_position(&map, barycentric, found);
    return true;
}

strata_status measure_value(const state *at, const quantity *wanted, const double x[3],
                            double *values)
{
    const model *problem = at->of->region->problem;
    entity_t cell = 0;
    double barycentric[MAX_CORNERS], found[3];
    char text[POSITION_TEXT];
    /* A point just outside the given mesh may be far outside a stored refinement's small cells, so
     * what is sought there is the nearest point of the cell that it was given to. */
    double inside[3] = {x[0], x[1], x[2]};
    find_nearest(problem->grid, x, &cell, barycentric, inside);
    const bool is_near = find_nearest(at->of->cells->grid, inside, &cell, barycentric, found);
    const double distance = is_near ? space_distance(inside, found) : INFINITY;
    const double least = ranks_reduced(RANKS_MIN, distance);
    const int holder = ranks_first_with(is_near && distance == least);
    if (holder == ranks_count())
        return REFUSE(wanted->where, "%s: the point %s is outside the mesh", wanted->key,
                      position_text(text, problem->dimension, x, 1));
    TRY(ranks_agree(is_near && holder == ranks_index()
                        ? evaluate_in_cell(at, wanted, x, cell, barycentric, values)
                        : STRATA_OK));
    return ranks_broadcast(holder, values, wanted->components * (count_t)sizeof *values);
}
