#include "fem/space/numbering.h"

#include "fem/space/schedule.h"

#include <assert.h>

/* Lists the nodes inside one entity of a cell, in the order of the entity's own lattice. */
static void list_run(numbering *nodes, int step, int order, corner_set corners,
                     lattice_index_t *indices)
{
    const int dimension = corner_count(corners) - 1;
    const bool is_cell = dimension == nodes->cells->dimension;
    int sorted[MAX_CORNERS] = {0}, found = 0;
    for (int place_in_order = 0; place_in_order < MAX_CORNERS; place_in_order++) {
        const int corner = layout_corner_rank(is_cell ? 0 : order, place_in_order);
        if (corners >> corner & 1)
            sorted[found++] = corner;
    }

    const lattice own = lattice_of(dimension, nodes->points.size / step);
    int rank = 0;
    for (lattice_index_t own_index = 0; own_index < own.indices; own_index++) {
        int in_entity[MAX_CORNERS], in_cell[MAX_CORNERS] = {0};
        if (corner_count(lattice_barycentric(&own, own_index, in_entity)) <= dimension)
            continue;
        for (int k = 0; k <= dimension; k++)
            in_cell[sorted[k]] = step * in_entity[k];
        const lattice_index_t lattice_index = lattice_index_of(&nodes->points, in_cell);
        nodes->corners[lattice_index] = (uint8_t)corners;
        for (int corner = 0; corner < MAX_CORNERS; corner++)
            nodes->fractions[lattice_index][corner] =
                (float)in_cell[corner] / (float)nodes->points.size;
        nodes->rank[order][lattice_index] = rank;
        indices[rank++] = lattice_index;
    }
    while (rank < nodes->padded_run[dimension])
        indices[rank++] = nodes->points.indices;
}

strata_status numbering_create(pool *memory, const layout *cells, lattice points, int step,
                               const numbering **created)
{
    assert(points.size <= cells->max_lattice);
    numbering *nodes;
    ALLOCATE(memory, nodes, 1);
    *nodes = (numbering){cells, points};
    for (int k = 0; k <= cells->dimension; k++) {
        const int run = (int)lattice_inner_points(k, points.size / step);
        const entity_t entities = layout_places(cells, k);
        nodes->run[k] = run;
        nodes->padded_run[k] = run < SHORTEST_PADDED_RUN ? run : (run + LANES - 1) / LANES * LANES;
        nodes->count = nodes->first[k + 1] = nodes->first[k] + (count_t)entities * run;
        nodes->first_partial[k] = nodes->partial_count;
        nodes->first_local[k] = nodes->local_count;
        if (k < cells->dimension) {
            const count_t length = (count_t)cells->plan->of[k].slot_count * nodes->padded_run[k];
            nodes->partial_count += (length + 2 * LANES - 1) / LANES * LANES;
            nodes->local_count +=
                (count_t)cells->plan->of[k].most_in_a_stretch * numbering_local_run(run);
        }
    }

    for (corner_set corners = 1; corners <= layout_all_corners(cells); corners++)
        nodes->listed += nodes->padded_run[corner_count(corners) - 1];
    ALLOCATE(memory, nodes->corners, points.indices);
    ALLOCATE(memory, nodes->fractions, points.indices);
    for (int order = 0; order < (cells->dimension == 3 ? CELL_ORDERS : 1); order++) {
        ALLOCATE(memory, nodes->rank[order], points.indices);
        lattice_index_t *indices;
        ALLOCATE(memory, indices, nodes->listed);
        for (int k = 0; k <= cells->dimension; k++)
            for (corner_set corners = 1; corners <= layout_all_corners(cells); corners++)
                if (corner_count(corners) == k + 1) {
                    list_run(nodes, step, order, corners, indices);
                    nodes->run_indices[order][corners] = indices;
                    indices += nodes->padded_run[k];
                }
    }
    *created = nodes;
    return interface_of_nodes(memory, subdomain_joined(cells->own), cells->joined_place, nodes->run,
                              &nodes->shared);
}

/* The cell batch that holds the cell of that rank. Few cell batches are short, so it is found near
 * by. */
static const cell_batch *batch_at(const layout *cells, entity_t rank)
{
    const cell_batch *group = &cells->batches[rank / LANES];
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
        return (node_home){k, (int)(offset % nodes->run[k]), nodes->cells->entity_at[k][entity]};
    const cell_batch *group = batch_at(nodes->cells, entity);
    const int within = (int)(index - numbering_batch_first(nodes, group));
    return (node_home){k, within / group->width, group->cells[within % group->width]};
}

entity_t numbering_locate(const numbering *nodes, count_t index, double barycentric[MAX_CORNERS])
{
    const node_home home = numbering_home(nodes, index);
    const share owner = layout_owner(nodes->cells, home.dimension, home.entity);
    const float *fractions = nodes->fractions[numbering_lattice_index(nodes, owner, home.rank)];
    for (int corner = 0; corner < MAX_CORNERS; corner++)
        barycentric[corner] = fractions[corner];
    return owner.cell;
}

/* Measured from a corner of the nodes' own entity, so that a coordinate that is constant on the
 * entity comes out exactly: sqrt(0.6 - x) must not be NaN on the side x = 0.6. */
static void place_run(const numbering *nodes, share in_cell, int first_rank, int count, double *x,
                      count_t axis_stride, count_t node_stride)
{
    cell_map map;
    mesh_cell_map(nodes->cells->grid, in_cell.cell, &map);
    const double *base = map.corner[__builtin_ctz(in_cell.corners)];
    double edges[MAX_CORNERS][3] = {{0}};
    for (int a = 0; a <= map.dimension; a++)
        for (int axis = 0; axis < 3; axis++)
            edges[a][axis] = map.corner[a][axis] - base[axis];
    const lattice_index_t *indices =
        nodes->run_indices[layout_batch_of(nodes->cells, in_cell.cell)->order][in_cell.corners];
    for (int rank = first_rank; rank < first_rank + count; rank++, x += node_stride) {
        const float *l = nodes->fractions[indices[rank]];
        for (int axis = 0; axis < 3; axis++) {
            double offset = l[1] * edges[1][axis] + l[2] * edges[2][axis] + l[3] * edges[3][axis];
            for (int a = 1; map.is_curved && a <= map.dimension; a++)
                for (int b = 0; b < a; b++)
                    offset += 4.0 * l[a] * l[b] * map.bulge[a][b][axis];
            x[axis * axis_stride] = base[axis] + offset;
        }
    }
}

void numbering_position_in(const numbering *nodes, entity_t cell, lattice_index_t lattice_index,
                           double x[3])
{
    const layout *cells = nodes->cells;
    const corner_set corners = nodes->corners[lattice_index];
    numbering_position_at(
        nodes,
        (node_home){corner_count(corners) - 1,
                    nodes->rank[layout_batch_of(cells, cell)->order][lattice_index],
                    mesh_cell_entity(cells->grid, cell, corners)},
        x);
}

void numbering_position_at(const numbering *nodes, node_home home, double x[3])
{
    place_run(nodes, layout_owner(nodes->cells, home.dimension, home.entity), home.rank, 1, x, 1,
              3);
}

void numbering_positions(const numbering *nodes, count_t first, count_t count, double *x,
                         count_t axis_stride, count_t node_stride)
{
    const layout *cells = nodes->cells;
    for (count_t done = 0; done < count;) {
        const node_home home = numbering_home(nodes, first + done);
        const cell_batch *group =
            home.dimension == cells->dimension ? layout_batch_of(cells, home.entity) : NULL;
        const int width = group ? group->width : 1,
                  first_lane = group ? cells->seat[home.entity] % LANES : 0;
        const int taken =
            (int)MIN(count - done, (nodes->run[home.dimension] - home.rank) * width - first_lane);
        for (int i = 0; i < MIN(width, taken); i++) {
            const int lane = (first_lane + i) % width;
            place_run(nodes,
                      layout_owner(cells, home.dimension, group ? group->cells[lane] : home.entity),
                      home.rank + (lane < first_lane), (taken - i + width - 1) / width,
                      x + (done + i) * node_stride, axis_stride, width * node_stride);
        }
        done += taken;
    }
}
