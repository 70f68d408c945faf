/* From an MSH file's content to a mesh, with notices of all that was changed on the way. */
#include "mesh/geometry.h"
#include "mesh/gmsh/msh.h"

#include <inttypes.h>

static void notice_changes(const msh_content *file, const mesh *grid)
{
    count_t split[MAX_SHAPE_CORNERS + 1] = {0};
    const char *plural[MAX_SHAPE_CORNERS + 1] = {NULL};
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
    for (int corners = 0; corners <= MAX_SHAPE_CORNERS; corners++)
        if (plural[corners])
            notice("%s: %s are split into %s (%" PRId64 " in all)", file->path, plural[corners],
                   grid->dimension == 2 ? "triangles" : "tetrahedra", split[corners]);
    if (order > 2)
        notice("%s: geometry of order %d is reduced to second order", file->path, order);
    if (file->ignores_periodic)
        notice("%s: $Periodic is not applied: its sides are ordinary boundaries\n"
               "  to apply it, set mesh.periodic to true in the case",
               file->path);
}

/* The mesh still gives a solvable problem, but on a domain that covers some places more than once.
 */
static strata_status notice_folds(const mesh *grid)
{
    entity_t count, first;
    TRY(mesh_find_folds(grid, &count, &first));
    if (count > 0)
        notice("%s: the mesh folds over itself at element %" PRId64 " near %s, so results are "
               "wrong there (folded facets: %d)",
               grid->source, grid->cell_tag[first], mesh_describe_cell(grid, first).text, count);
    return STRATA_OK;
}

/* A file that lists a side's rim only under the rim's own entities would leave the facets along the
 * rim unpaired. */
static strata_status check_rims(const msh_content *file, int dimension)
{
    SCRATCH_POOL(scratch);
    const node_link *end = file->links + file->link_count;
    bool *is_on_rim, has_rims = false;
    ALLOCATE(scratch, is_on_rim, file->node_count);
    for (const node_link *link = file->links; link < end; link++)
        for (entity_t i = 0; link->dimension < dimension - 1 && i < link->count; i++)
            is_on_rim[link->pairs[i][0]] = is_on_rim[link->pairs[i][1]] = has_rims = true;
    for (const node_link *link = file->links; has_rims && link < end; link++) {
        bool lacks_rim = link->dimension == dimension - 1 && link->count > 0;
        for (entity_t i = 0; i < link->count; i++)
            lacks_rim &= !is_on_rim[link->pairs[i][0]];
        if (lacks_rim)
            return REFUSE(((place){file->path, 0, 0}),
                          "$Periodic lists a side without the nodes of its rim\n"
                          "  name the sides under mesh.periodic, as in [[left, right]]");
    }
    return STRATA_OK;
}

/* The links of the sides. Those of their rims say nothing more. */
static strata_status make_links(pool *memory, const msh_content *file, const entity_t *vertex_of,
                                mesh *grid)
{
    if (file->link_count == 0)
        return STRATA_OK;
    TRY(check_rims(file, grid->dimension));
    vertex_link *links;
    ALLOCATE(memory, links, file->link_count);
    grid->links = links;
    for (count_t k = 0; k < file->link_count; k++) {
        const node_link *given = &file->links[k];
        if (given->dimension != grid->dimension - 1)
            continue;
        vertex_link *made = &links[grid->link_count++];
        ALLOCATE(memory, made->pairs, given->count);
        for (entity_t i = 0; i < given->count; i++) {
            entity_t *pair = made->pairs[made->count];
            pair[0] = vertex_of[given->pairs[i][0]];
            pair[1] = vertex_of[given->pairs[i][1]];
            made->count += pair[0] != NO_ENTITY && pair[1] != NO_ENTITY;
        }
    }
    return STRATA_OK;
}

strata_status msh_make_mesh(pool *memory, const msh_content *file, mesh **made)
{
    SCRATCH_POOL(scratch);
    msh_numbering numbering;
    mesh *grid;
    TRY(msh_make_cells(memory, scratch, file, &numbering, &grid));
    TRY(msh_bend_edges(memory, file, &numbering, grid));
    TRY(notice_folds(grid));
    TRY(msh_make_groups(memory, file, &numbering, grid));
    TRY(make_links(memory, file, numbering.vertex_of, grid));
    notice_changes(file, grid);
    *made = grid;
    return STRATA_OK;
}
