#include "fem/output/fine_mesh.h"

#include <string.h>

typedef struct fine_cells {
    const numbering *nodes;
    int micro_cell_nodes, micro_cell_bits; /* a coarse cell has 2^micro_cell_bits micro cells */
    uint8_t vtk_type;
    const point_sides *sides; /* or NULL */
    lattice_index_t
        *indices[2]; /* [micro cell][node], in a positive coarse cell and in a negative one */
} fine_cells;

typedef struct fine_field {
    const fine_cells *cells;
    const point_field *field;
} fine_field;

int number_type_size(number_type type)
{
    return type == TYPE_UINT8 ? 1 : type == TYPE_INT32 ? 4 : 8;
}

static void put_index(const streamed_array *array, void *numbers, count_t i, count_t value)
{
    if (array->type == TYPE_INT32)
        ((int32_t *)numbers)[i] = (int32_t)value;
    else
        ((int64_t *)numbers)[i] = value;
}

static count_t node_of_point(const fine_cells *cells, count_t point)
{
    return point < cells->nodes->count ? point : cells->sides->copied[point - cells->nodes->count];
}

static void fill_points(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    const fine_cells *cells = array->data;
    const count_t plain = MIN(count, MAX(cells->nodes->count - first, 0));
    if (plain > 0)
        numbering_positions(cells->nodes, first, plain, tuples, 1, 3);
    for (count_t i = plain; i < count; i++)
        numbering_positions(cells->nodes, node_of_point(cells, first + i), 1,
                            (double *)tuples + 3 * i, 1, 3);
}

static bool is_negative(const mesh *grid, entity_t cell)
{
    cell_map map;
    double j[3][3];
    mesh_cell_map(grid, cell, &map);
    map.is_curved = false;
    cell_map_jacobian(&map, (const double[MAX_CORNERS]){1}, j);
    double determinant = 0;
    for (int i = 0; i < 3; i++)
        determinant += j[0][i] * (j[1][(i + 1) % 3] * j[2][(i + 2) % 3] -
                                  j[1][(i + 2) % 3] * j[2][(i + 1) % 3]);
    return determinant < 0;
}

/* numbering_node for many lattice indices of one cell: within an entity, nodes are evenly spaced by
 * rank. */
static void put_nodes(const streamed_array *array, entity_t cell, const lattice_index_t *indices,
                      count_t count, void *numbers)
{
    const fine_cells *cells = array->data;
    const numbering *nodes = cells->nodes;
    const int colour = cells->sides ? sides_colour_of_cell(cells->sides, cell) : 0;
    const cell_batch *group = layout_batch_of(nodes->cells, cell);
    const corner_set all = layout_all_corners(nodes->cells);
    count_t first[CORNER_SETS] = {0}, stride[CORNER_SETS] = {0};
    for (corner_set corners = 1; corners <= all; corners++)
        if (nodes->run[corner_count(corners) - 1] > 0) {
            first[corners] =
                numbering_node(nodes, cell, nodes->run_indices[group->order][corners][0]);
            stride[corners] = corners == all ? group->width : 1;
        }
    const int32_t *rank = nodes->rank[group->order];
    for (count_t i = 0; i < count; i++) {
        const corner_set corners = nodes->corners[indices[i]];
        const count_t index = first[corners] + rank[indices[i]] * stride[corners];
        put_index(array, numbers, i,
                  cells->sides ? sides_point(cells->sides, colour, index) : index);
    }
}

static void fill_connectivity(const streamed_array *array, count_t first, count_t count,
                              void *tuples)
{
    const fine_cells *cells = array->data;
    for (count_t done = 0; done < count;) {
        const entity_t cell = (entity_t)((first + done) >> cells->micro_cell_bits);
        const count_t micro_cell = first + done - ((count_t)cell << cells->micro_cell_bits);
        const count_t micro_cells =
            MIN(count - done, ((count_t)1 << cells->micro_cell_bits) - micro_cell);
        const lattice_index_t *indices =
            cells->indices[is_negative(cells->nodes->cells->grid, cell)] +
            micro_cell * cells->micro_cell_nodes;
        put_nodes(array, cell, indices, micro_cells * cells->micro_cell_nodes,
                  (char *)tuples + done * cells->micro_cell_nodes * number_type_size(array->type));
        done += micro_cells;
    }
}

static void fill_ends(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    const fine_cells *cells = array->data;
    for (count_t i = 0; i < count; i++)
        put_index(array, tuples, i, (first + i + 1) * cells->micro_cell_nodes);
}

static void fill_types(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    (void)first;
    const fine_cells *cells = array->data;
    memset(tuples, cells->vtk_type, (size_t)count);
}

static void fill_regions(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    const fine_cells *cells = array->data;
    const int *regions = cells->nodes->cells->grid->cell_region;
    for (count_t i = 0; i < count; i++)
        put_index(array, tuples, i, regions[(first + i) >> cells->micro_cell_bits]);
}

static void fill_field(const streamed_array *array, count_t first, count_t count, void *tuples)
{
    const fine_field *source = array->data;
    const point_field *field = source->field;
    double *next = tuples;
    for (count_t point = first; point < first + count; point++) {
        const count_t i = field->sides ? point : node_of_point(source->cells, point);
        for (int c = 0; c < array->width; c++)
            *next++ = c < field->components ? field->values[c][i] : 0;
    }
}

/* Exchanging corners 0 and 1 turns a micro cell inside out. This is the node that then takes its
 * place.
 */
static int mirrored_node(int dimension, int node_index)
{
    const int *ends = basis_node_corners(dimension, node_index);
    const corner_set corners = 1U << ends[0] | 1U << ends[1];
    const corner_set mirrored = (corners & ~3U) | (corners & 1) << 1 | (corners & 2) >> 1;
    for (int other = 0;; other++) {
        ends = basis_node_corners(dimension, other);
        if ((1U << ends[0] | 1U << ends[1]) == mirrored)
            return other;
    }
}

/* The sets are merged by origin. Micro cells that share nodes then follow each other, which
 * compresses better and faster. */
static strata_status list_micro_cells(pool *memory, const space *of, bool negative,
                                      fine_cells *cells)
{
    ALLOCATE(memory, cells->indices[negative],
             (count_t)cells->micro_cell_nodes << cells->micro_cell_bits);
    const micro_cell_set *sets = of->micro_cells.sets;
    lattice_index_t offsets[MAX_MICRO_CELL_SETS][MAX_NODES] = {{0}};
    int set_count = 0, listed[MAX_MICRO_CELL_SETS] = {0};
    for (; sets[set_count].facet == WHOLE_CELL; set_count++) {
        lattice_index_t plain[MAX_NODES];
        basis_offsets(&of->micro_cells, &sets[set_count].shape, of->degree, plain);
        const bool is_positive = sets[set_count].shape.is_mirrored == negative;
        for (int a = 0; a < cells->micro_cell_nodes; a++)
            offsets[set_count][a] = plain[is_positive ? a : mirrored_node(of->cells->dimension, a)];
    }
    lattice_index_t *next = cells->indices[negative];
    for (count_t micro_cell = 0; micro_cell < (count_t)1 << cells->micro_cell_bits; micro_cell++) {
        int first = 0;
        lattice_index_t origin = of->cube_size;
        for (int s = 0; s < set_count; s++)
            if (listed[s] < sets[s].count && sets[s].origins[listed[s]] < origin) {
                first = s;
                origin = sets[s].origins[listed[s]];
            }
        listed[first]++;
        for (int a = 0; a < cells->micro_cell_nodes; a++)
            *next++ = origin + offsets[first][a];
    }
    return STRATA_OK;
}

static strata_status list_named_regions(pool *memory, const mesh *grid, fine_mesh *arrays)
{
    ALLOCATE(memory, arrays->named, grid->group_count);
    for (const mesh_group *group = grid->groups; group < grid->groups + grid->group_count;
         group++) {
        bool is_new = group->dimension == grid->dimension && group->name && group->name[0];
        for (int i = 0; is_new && i < arrays->named_count; i++)
            is_new = strcmp(arrays->named[i]->name, group->name) != 0;
        if (is_new)
            arrays->named[arrays->named_count++] = group;
    }
    return STRATA_OK;
}

const char *fine_mesh_first_field(const fine_mesh *arrays, int width)
{
    for (int f = 0; f < arrays->field_count; f++)
        if (arrays->fields[f].width == width)
            return arrays->fields[f].name;
    return NULL;
}

strata_status fine_mesh_create(pool *memory, const space *of, int field_count,
                               const point_field *fields, fine_mesh *created)
{
    static const uint8_t vtk_types[MAX_ELEMENT_DEGREE][3] = {{3, 5, 10}, {21, 22, 24}};
    const int dimension = of->cells->dimension;
    fine_cells *cells;
    ALLOCATE(memory, cells, 1);
    *cells =
        (fine_cells){space_nodal(of, 1).components[0].nodes, basis_nodes(dimension, of->degree),
                     dimension * of->depth, vtk_types[of->degree - 1][dimension - 1]};
    TRY(list_micro_cells(memory, of, false, cells));
    TRY(list_micro_cells(memory, of, true, cells));

    for (int f = 0; f < field_count; f++)
        cells->sides = fields[f].sides ? fields[f].sides : cells->sides;
    const count_t points = cells->nodes->count + (cells->sides ? cells->sides->copy_count : 0);
    const count_t count = space_fine_cells(of);
    const number_type index =
        count * cells->micro_cell_nodes <= INT32_MAX ? TYPE_INT32 : TYPE_INT64;
    *created = (fine_mesh){
        {"Points", TYPE_FLOAT64, 3, points, fill_points, cells},
        {"connectivity", index, cells->micro_cell_nodes, count, fill_connectivity, cells},
        {"offsets", index, 1, count, fill_ends, cells},
        {"types", TYPE_UINT8, 1, count, fill_types, cells},
        {"region", TYPE_INT32, 1, count, fill_regions, cells},
        field_count};
    created->is_piece = of->cells->own;
    ALLOCATE(memory, created->fields, field_count);
    fine_field *sources;
    ALLOCATE(memory, sources, field_count);
    for (int f = 0; f < field_count; f++) {
        sources[f] = (fine_field){cells, &fields[f]};
        created->fields[f] = (streamed_array){
            fields[f].name, TYPE_FLOAT64, fields[f].is_vector ? 3 : fields[f].components,
            points,         fill_field,   &sources[f]};
    }
    return list_named_regions(memory, of->region->problem->grid, created);
}
