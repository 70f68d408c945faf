/* From a path to a mesh, with notices of all that was changed on the way. */
#include "core/base/file.h"
#include "mesh/gmsh/msh.h"
#include "mesh/gmsh/program.h"

#include <inttypes.h>

#define LARGEST_FILE ((count_t)1 << 34)

static void notice_changes(const msh_content *file, const mesh *grid)
{
    count_t split[MOST_SHAPE_CORNERS + 1] = {0};
    const char *plural[MOST_SHAPE_CORNERS + 1] = {NULL};
    int order = 1;
    for (count_t b = 0; b < file->block_count; b++) {
        const element_block *block = &file->blocks[b];
        if (block->shape->dimension != grid->dimension)
            continue;
        if (block->kept > block->shape->corners)
            order = MAX(order, block->order);
        if (!shape_is_simplex(block->shape)) {
            split[block->shape->corners] += block->count;
            plural[block->shape->corners] = block->shape->plural;
        }
    }
    for (int corners = 0; corners <= MOST_SHAPE_CORNERS; corners++)
        if (plural[corners])
            notice("%s: %s are split into %s (%" PRId64 " in all)", file->path, plural[corners],
                   grid->dimension == 2 ? "triangles" : "tetrahedra", split[corners]);
    if (order > 2)
        notice("%s: geometry of order %d is reduced to second order", file->path, order);
    if (file->is_periodic)
        notice("%s: $Periodic is not applied: its sides are ordinary boundaries", file->path);
}

strata_status msh_make_mesh(pool *memory, const msh_content *file, mesh **made)
{
    SCRATCH_POOL(scratch);
    msh_numbering numbering;
    mesh *grid;
    TRY(msh_make_cells(memory, scratch, file, &numbering, &grid));
    TRY(msh_bend_edges(memory, file, &numbering, grid));
    TRY(msh_make_groups(memory, file, &numbering, grid));
    notice_changes(file, grid);
    *made = grid;
    return STRATA_OK;
}

/* The file's bytes are dropped before the mesh takes its memory. */
static strata_status load(pool *memory, const char *path, double size, bool curved,
                          msh_content *file)
{
    SCRATCH_POOL(scratch);
    char *bytes;
    count_t length;
    TRY(file_read(scratch, path, LARGEST_FILE, &bytes, &length));
    if (gmsh_is_model(path)) {
        pool_release(scratch);
        const char *output;
        TRY(gmsh_run(scratch, path, size, curved, &output));
        TRY(file_read(scratch, output, LARGEST_FILE, &bytes, &length));
    } else if (size > 0) {
        notice("%s: a cell size has no effect on a file that is already meshed", path);
    }
    return msh_parse(memory, path, bytes, length, curved, file);
}

strata_status mesh_read(pool *memory, const char *path, double size, bool curved, mesh **read)
{
    SCRATCH_POOL(scratch);
    msh_content file;
    TRY(load(scratch, path, size, curved, &file));
    return msh_make_mesh(memory, &file, read);
}
