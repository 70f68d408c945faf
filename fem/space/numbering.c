#include "fem/space/numbering.h"

/* Lists the nodes inside one entity of a cell, in the order of the entity's own lattice. */
static void list_run(numbering *nodes, int step, int order, corner_set corners, spot_t *spots)
{
    const int dimension = corner_count(corners) - 1;
    const bool is_cell = dimension == nodes->cells->dimension;
    int sorted[MOST_CORNERS] = {0}, found = 0;
    for (int place_in_order = 0; place_in_order < MOST_CORNERS; place_in_order++) {
        const int corner = layout_corner_rank(is_cell ? 0 : order, place_in_order);
        if (corners >> corner & 1)
            sorted[found++] = corner;
    }

    const lattice own = lattice_of(dimension, nodes->points.size / step);
    int rank = 0;
    for (spot_t own_spot = 0; own_spot < own.spots; own_spot++) {
        int in_entity[MOST_CORNERS], in_cell[MOST_CORNERS] = {0};
        if (corner_count(lattice_barycentric(&own, own_spot, in_entity)) <= dimension)
            continue;
        for (int k = 0; k <= dimension; k++)
            in_cell[sorted[k]] = step * in_entity[k];
        const spot_t spot = lattice_spot(&nodes->points, in_cell);
        nodes->corners[spot] = (uint8_t)corners;
        nodes->rank[order][spot] = rank;
        spots[rank++] = spot;
    }
    while (rank < nodes->padded_run[dimension])
        spots[rank++] = nodes->points.spots;
}

strata_status numbering_create(pool *memory, const layout *cells, lattice points, int step,
                               const numbering **created)
{
    numbering *nodes;
    ALLOCATE(memory, nodes, 1);
    *nodes = (numbering){cells, points};
    for (int k = 0; k <= cells->dimension; k++) {
        const int run = (int)lattice_inner_points(k, points.size / step);
        const entity_t entities = cells->grid->count[k];
        nodes->run[k] = run;
        nodes->padded_run[k] = run < SHORTEST_PADDED_RUN ? run : (run + LANES - 1) / LANES * LANES;
        nodes->count = nodes->first[k + 1] = nodes->first[k] + (count_t)entities * run;
        nodes->first_partial[k] = nodes->partial_count;
        if (k < cells->dimension) {
            const count_t length = (count_t)cells->first_share[k][entities] * nodes->padded_run[k];
            nodes->partial_count += (length + 2 * LANES - 1) / LANES * LANES;
        }
    }

    ALLOCATE(memory, nodes->corners, points.spots);
    for (int order = 0; order < (cells->dimension == 3 ? CELL_ORDERS : 1); order++) {
        ALLOCATE(memory, nodes->rank[order], points.spots);
        for (corner_set corners = 1; corners <= layout_all_corners(cells); corners++) {
            spot_t *spots;
            ALLOCATE(memory, spots, nodes->padded_run[corner_count(corners) - 1]);
            list_run(nodes, step, order, corners, spots);
            nodes->run_spots[order][corners] = spots;
        }
    }
    *created = nodes;
    return STRATA_OK;
}

/* The bundle that holds the cell of that rank. Few bundles are short, so it is found near by. */
static const bundle *bundle_at(const layout *cells, entity_t rank)
{
    const bundle *group = &cells->bundles[rank / LANES];
    while (group->first + group->width <= rank)
        group += MAX(1, (rank - group->first) / LANES);
    return group;
}

node_home numbering_home(const numbering *nodes, count_t index)
{
    int k = 0;
    while (index >= nodes->first[k + 1])
        k++;
    const count_t offset = index - nodes->first[k];
    const entity_t entity = (entity_t)(offset / nodes->run[k]);
    if (k < nodes->cells->dimension)
        return (node_home){k, (int)(offset % nodes->run[k]), entity};
    const bundle *group = bundle_at(nodes->cells, entity);
    const int within = (int)(index - numbering_bundle_first(nodes, group));
    return (node_home){k, within / group->width, group->cells[within % group->width]};
}

entity_t numbering_locate(const numbering *nodes, count_t index, double barycentric[MOST_CORNERS])
{
    const node_home home = numbering_home(nodes, index);
    const share owner = layout_owner(nodes->cells, home.dimension, home.entity);
    lattice_fractions(&nodes->points, numbering_spot(nodes, owner, home.rank), barycentric);
    return owner.cell;
}

/* Measured from a corner of the node's own entity, so that a coordinate that is constant on the
 * entity comes out exactly: sqrt(0.6 - x) must not be NaN on the side x = 0.6. */
static void position_in(const cell_map *map, const double l[MOST_CORNERS], double *x,
                        count_t stride)
{
    int base = 0;
    while (base < map->dimension && l[base] == 0)
        base++;
    for (int axis = 0; axis < 3; axis++) {
        double offset = 0;
        for (int a = base + 1; a <= map->dimension; a++) {
            offset += l[a] * (map->corner[a][axis] - map->corner[base][axis]);
            for (int b = 0; map->is_curved && b < a; b++)
                offset += 4 * l[a] * l[b] * map->bulge[a][b][axis];
        }
        x[axis * stride] = map->corner[base][axis] + offset;
    }
}

void numbering_positions(const numbering *nodes, count_t first, count_t count, double *x,
                         count_t axis_stride, count_t node_stride)
{
    cell_map maps[LANES];
    entity_t mapped[LANES] = {-1, -1, -1, -1, -1, -1, -1, -1};
    for (count_t q = 0; q < count; q++) {
        double barycentric[MOST_CORNERS];
        const entity_t cell = numbering_locate(nodes, first + q, barycentric);
        const int lane = nodes->cells->seat[cell] % LANES;
        if (mapped[lane] != cell)
            mesh_cell_map(nodes->cells->grid, cell, &maps[lane]);
        mapped[lane] = cell;
        position_in(&maps[lane], barycentric, x + q * node_stride, axis_stride);
    }
}
