/* An MSH file's content, the same for every version, and the steps from its bytes to a mesh. */
#ifndef MESH_GMSH_MSH_H
#define MESH_GMSH_MSH_H

#include "mesh/gmsh/key_table.h"
#include "mesh/gmsh/shapes.h"

/* Consecutive elements of one type that are in the same physical groups. */
typedef struct element_block {
    const element_shape *shape;
    int order;
    int kept; /* nodes an element: the corners and, if curves are wanted, those on the edges */
    int physical_count;
    count_t first_physical, first_element, first_node, count;
} element_block;

/* MSH 2.0 names a group without saying its dimension. */
enum { ANY_DIMENSION = 4 };

/* The nodes of one entity of the model that are images, each with its master. */
typedef struct node_link {
    int dimension;
    entity_t count;
    entity_t (*pairs)[2];
} node_link;

typedef struct msh_content {
    const char *path;
    entity_t node_count;
    double (*position)[3]; /* of each node, in the file's order */

    count_t block_count, element_count;
    element_block *blocks;
    count_t *element_tag;
    entity_t *element_nodes;
    int *physical_tags; /* positive */

    key_table name_index; /* by key_of_tag */
    const char **names;   /* in UTF-8 */

    bool
        bounds_more[4]; /* elements of this dimension lie on the boundary of a shape of the model */

    count_t link_count;
    node_link *links;
    bool ignores_periodic; /* it has $Periodic, and no periodic sides were asked for */
} msh_content;

static inline const entity_t *msh_nodes_of(const msh_content *file, const element_block *block,
                                           count_t element)
{
    return file->element_nodes + block->first_node + element * block->kept;
}

/* `bytes` has a NUL after it, and is not needed afterwards. `path` is borrowed, for messages.
 * Of the request, only `is_straight` and `periodic` count. */
strata_status msh_parse(pool *memory, const char *path, const char *bytes, count_t size,
                        const mesh_request *request, msh_content *file);

/* Checks the content, and gives notice of what had to be changed. */
strata_status msh_make_mesh(pool *memory, const msh_content *file, mesh **made);

/* How the file's nodes and elements became the mesh's vertices and cells. */
typedef struct msh_numbering {
    entity_t *vertex_of;  /* each node, or NO_ENTITY */
    entity_t *cell_of;    /* each piece of each element of the mesh's dimension, in order */
    uint8_t *piece_count; /* of each such element */
} msh_numbering;

/* The steps of msh_make_mesh. The first gives a connected mesh of straight cells. */
strata_status msh_make_cells(pool *memory, pool *scratch, const msh_content *file,
                             msh_numbering *numbering, mesh **made);
strata_status msh_bend_edges(pool *memory, const msh_content *file, const msh_numbering *numbering,
                             mesh *grid);
strata_status msh_make_groups(pool *memory, const msh_content *file, const msh_numbering *numbering,
                              mesh *grid);

/* The last step of msh_bend_edges: mesh_untangle, within the file's curves and surfaces. */
strata_status msh_untangle(const msh_content *file, const msh_numbering *numbering, mesh *grid);

/* Keeps the first of the cells that have the same vertices, and tells what became of each. */
strata_status msh_merge_repeated_cells(mesh *grid, entity_t *cell_of);

#endif
