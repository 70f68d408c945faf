/* A checkpoint's mesh is built anew from its vertices, cells and bulges, and none is trusted. */
#include "fem/checkpoint/stored_field.h"

#include "core/base/system.h"
#include "core/base/text.h"
#include "fem/checkpoint/source.h"
#include "mesh/geometry.h"
#include "mesh/topology.h"

#include <math.h>
#include <string.h>

enum { LONGEST_NAME = 256 };

#define MAX_FINE_CELLS 1e15 /* with no more, no count of nodes or bytes overflows */

static strata_status open_field(const checkpoint_source *source, const char *name,
                                source_table *table)
{
    const char *path;
    TRY(text_create(source->memory, &path, "fields/%s", name));
    return source_open_table(source, path, table);
}

static strata_status list_contents(pool *memory, const checkpoint_source *source,
                                   stored_contents *contents)
{
    source_table cells, table;
    TRY(source_open_table(source, "mesh/cells", &cells));
    if (cells.columns < 2 || cells.columns > MAX_CORNERS)
        return source_refuse(source, cells.name);
    *contents = (stored_contents){(int)cells.columns - 1};
    H5G_info_t group;
    if (H5Gget_info_by_name(source->file, "fields", &group, source->access) < 0 ||
        group.nlinks < 1 || group.nlinks > MAX_FIELDS)
        return source_refuse(source, "fields");
    contents->field_count = (int)group.nlinks;
    for (int f = 0; f < contents->field_count; f++) {
        char name[LONGEST_NAME];
        int64_t degree;
        if (H5Lget_name_by_idx(source->file, "fields", H5_INDEX_NAME, H5_ITER_INC, (hsize_t)f, name,
                               sizeof name, source->access) < 0)
            return source_refuse(source, "fields");
        TRY(text_create(memory, &contents->names[f], "%s", name));
        TRY(open_field(source, name, &table));
        if (table.rows != 1 && table.rows != contents->dimension)
            return source_refuse(source, table.name);
        TRY(source_integer(source, table.name, "degree", 1, MAX_ELEMENT_DEGREE, &degree));
        contents->components[f] = (int)table.rows;
        contents->degrees[f] = (int)degree;
    }
    return STRATA_OK;
}

strata_status stored_contents_read(pool *memory, const char *path, stored_contents *contents)
{
    SCRATCH_POOL(scratch);
    checkpoint_source source;
    TRY(source_open(scratch, path, &source));
    return list_contents(memory, &source, contents);
}

static strata_status read_reals(const checkpoint_source *source, const source_table *table,
                                double *numbers)
{
    TRY(source_read_table(source, table, H5T_NATIVE_DOUBLE, numbers));
    for (count_t i = 0; i < table->rows * table->columns; i++)
        if (!isfinite(numbers[i]))
            return source_refuse(source, table->name);
    return STRATA_OK;
}

/* What mesh_connect relies on. */
static strata_status check_cells(const checkpoint_source *source, const mesh *grid)
{
    SCRATCH_POOL(scratch);
    const int d = grid->dimension;
    bool *is_used, is_valid = true;
    ALLOCATE(scratch, is_used, grid->count[0]);
    for (entity_t cell = 0; is_valid && cell < grid->count[d]; cell++) {
        const entity_t *vertices = mesh_vertices_of(grid, d, cell);
        for (int a = 0; a <= d; a++)
            is_valid &= vertices[a] >= 0 && vertices[a] < grid->count[0];
        for (int a = 0; is_valid && a <= d; a++)
            is_used[vertices[a]] = true;
        is_valid = is_valid && !mesh_cell_is_flat(grid, cell);
    }
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        is_valid &= is_used[vertex];
    return is_valid ? STRATA_OK : source_refuse(source, "mesh/cells");
}

static strata_status read_bulges(pool *memory, const checkpoint_source *source,
                                 const node_order *order, mesh *grid)
{
    SCRATCH_POOL(scratch);
    bool is_curved;
    TRY(source_has(source, "mesh/bulges", &is_curved));
    if (!is_curved)
        return STRATA_OK;
    source_table table;
    double(*stored)[3];
    TRY(source_open_table(source, "mesh/bulges", &table));
    if (table.rows != grid->count[1] || table.columns != 3)
        return source_refuse(source, table.name);
    ALLOCATE(scratch, stored, grid->count[1]);
    ALLOCATE(memory, grid->bulge, grid->count[1]);
    TRY(read_reals(source, &table, (double *)stored));
    for (entity_t edge = 0; edge < grid->count[1]; edge++)
        memcpy(grid->bulge[edge], stored[order->places[1][edge]], sizeof *stored);
    return STRATA_OK;
}

static strata_status read_mesh(pool *memory, const checkpoint_source *source, int dimension,
                               stored_field *field)
{
    source_table vertices, cells;
    mesh *grid;
    TRY(source_open_table(source, "mesh/vertices", &vertices));
    TRY(source_open_table(source, "mesh/cells", &cells));
    if (vertices.columns != 3 || cells.rows < 1 || cells.rows > MAX_CELLS || vertices.rows < 1 ||
        vertices.rows > cells.rows * cells.columns)
        return source_refuse(source, "mesh");
    TRY(mesh_allocate(memory, source->path, dimension, (double)vertices.rows, (double)cells.rows,
                      &grid));
    TRY(read_reals(source, &vertices, (double *)grid->position));
    TRY(source_read_table(source, &cells, H5T_NATIVE_INT32, grid->vertices[dimension]));
    TRY(check_cells(source, grid));
    TRY(mesh_connect(memory, grid));
    TRY(order_create(memory, grid, NULL, &field->order));
    TRY(read_bulges(memory, source, &field->order, grid));
    if (ldexp(grid->count[dimension], dimension * field->level) > MAX_FINE_CELLS)
        return source_refuse(source, "level");
    field->grid = grid;
    field->nodes = order_node_count(grid, field->level, field->degree);
    return cell_tree_create(memory, grid, &field->tree);
}

static strata_status read_values(pool *memory, const checkpoint_source *source, const char *name,
                                 stored_field *field)
{
    source_table table;
    TRY(open_field(source, name, &table));
    if (table.columns != field->nodes)
        return source_refuse(source, table.name);
    const double bytes = (double)sizeof(double) * (double)(table.rows * table.columns);
    if (bytes > 16e6 && bytes > (double)system_available_bytes())
        return REFUSE(
            NOWHERE,
            "the field %s of \"%s\" needs %.3g GB of memory, but only %.3g GB are available", name,
            source->path, 1e-9 * bytes, 1e-9 * (double)system_available_bytes());
    double *values;
    ALLOCATE(memory, values, table.rows * table.columns);
    field->values = values;
    return read_reals(source, &table, values);
}

strata_status stored_field_read(pool *memory, const char *path, int field,
                                const stored_field **read)
{
    SCRATCH_POOL(scratch);
    checkpoint_source source;
    stored_contents contents = {0};
    stored_field *made;
    int64_t refinements;
    TRY(source_open(scratch, path, &source));
    TRY(list_contents(scratch, &source, &contents));
    if (field >= contents.field_count)
        return source_refuse(&source, "fields");
    TRY(source_integer(&source, "/", "level", 0, MAX_REFINEMENTS, &refinements));
    ALLOCATE(memory, made, 1);
    *made = (stored_field){.level = (int)refinements,
                           .degree = contents.degrees[field],
                           .components = contents.components[field],
                           .has_straight_micro_cells = true};
    for (int f = 0; f < contents.field_count; f++)
        made->has_straight_micro_cells &= contents.degrees[f] == 1;
    TRY(read_mesh(memory, &source, contents.dimension, made));
    *read = made;
    return read_values(memory, &source, contents.names[field], made);
}
