/* The coarse mesh: segments, triangles or tetrahedra, with their topology, groups and geometry.
 *
 * An entity is a vertex, edge, face or cell. Within a cell, an entity is named by a corner set: bit
 * k says that it has the cell's corner k. */
#ifndef MESH_MESH_H
#define MESH_MESH_H

#include "core/base/pool.h"

/* An entity, among those of its dimension. */
typedef int32_t entity_t;

typedef unsigned corner_set;
enum { MAX_CORNERS = 4, CORNER_SETS = 1 << MAX_CORNERS };

/* A physical group. Groups may overlap. */
typedef struct mesh_group {
    const char *name; /* NULL if it has only a number */
    int tag, dimension;
    entity_t count;
    const entity_t *entities; /* distinct */
} mesh_group;

/* What a file says of one periodic side: the vertices that are images, each with its master. */
typedef struct vertex_link {
    entity_t count;
    entity_t (*pairs)[2];
} vertex_link;

typedef struct mesh {
    const char *source; /* the file, or "box": for messages */
    int dimension;
    bool is_axisymmetric;  /* see mesh/axis.h */
    entity_t count[4];     /* of the entities of each dimension */
    double (*position)[3]; /* of each vertex. Coordinates past the dimension are constant */

    /* For each dimension k, k + 1 vertices an entity. They rise, except that a tetrahedron with the
     * vertices a < b < c < d is listed as (a b c d), (a c b d) or (a b d c): the one in which
     * refinement's interior diagonal joins the midpoints of corners 0, 2 and corners 1, 3. So cells
     * have either orientation. */
    entity_t *vertices[4];

    entity_t *cell_entities; /* see mesh_cell_entity */
    bool *is_boundary;       /* for each facet: it has one cell only, and is not periodic */
    entity_t part_count;
    entity_t *cell_part; /* cells that share a vertex are in one part */

    /* For each edge, how far its middle node lies from the middle of its chord: exactly zero for a
     * straight edge. NULL if all are straight. */
    double (*bulge)[3];

    int group_count;
    mesh_group *groups; /* by dimension, then by tag */
    int *cell_region;   /* the tag of each cell's first group, or 0 */
    count_t *cell_tag;  /* the element's number in the file; children keep their parent's */

    count_t link_count; /* only in a mesh that was read with PERIODIC_LINKS */
    const vertex_link *links;
    const struct periodicity *periodic; /* NULL without periodic sides: see mesh/periodic.h */
} mesh;

static inline int corner_count(corner_set corners)
{
    return (int)(0x4332322132212110 >> 4 * corners & 15); /* a digit for each set */
}

/* The cell's entity with those corners; its dimension is one less than their count. */
static inline entity_t mesh_cell_entity(const mesh *grid, entity_t cell, corner_set corners)
{
    return grid->cell_entities[((count_t)cell << (grid->dimension + 1)) + corners];
}

typedef enum length_unit { UNIT_UNSTATED, UNIT_M, UNIT_CM, UNIT_MM, UNIT_IN } length_unit;
typedef enum join_rule { JOIN_UNSTATED, JOIN_SOLIDS, JOIN_NOTHING } join_rule;

/* Checkpoints of format 1 may be of a mesh that gmsh made with its own settings, unchecked and not
 * joined, and that its optimizer then untangled. */
typedef enum mesh_recipe { RECIPE_CHOSEN, RECIPE_PLAIN, RECIPE_OPTIMIZED } mesh_recipe;

/* Where periodic sides are to come from. If from nowhere, a file's $Periodic gets a notice. */
typedef enum periodic_source { PERIODIC_NONE, PERIODIC_GROUPS, PERIODIC_LINKS } periodic_source;

/* How a file becomes a mesh. All zeros are the defaults. */
typedef struct mesh_request {
    double size;      /* the largest cell that gmsh may make, after scaling; 0 to have it chosen */
    double scale;     /* multiplies the coordinates, unless it is 0 */
    length_unit unit; /* that a CAD file is read in */
    join_rule join;   /* for solids that touch. Unstated, those of a CAD file are joined */
    bool is_straight; /* second-order nodes are ignored */
    bool skips_cache;
    double time_limit; /* processor seconds for each run of gmsh; 0 to have them chosen */
    mesh_recipe recipe;
    periodic_source periodic;
} mesh_request;

/* Reads a Gmsh MSH file, or has the gmsh program make one from a script, a CAD file or a mesh of
 * another format. `request` may be NULL. Collective: only the first rank runs gmsh. */
strata_status mesh_read(pool *memory, const char *path, const mesh_request *request, mesh **read);

/* False if the file's name says that it has its cells already. */
bool mesh_file_takes_size(const char *path);

/* A box of Kuhn simplices, vertices numbered with x fastest, and the groups xmin (1) to zmax (6).
 */
strata_status mesh_box(pool *memory, int dimension, const count_t cells[3], const double low[3],
                       const double high[3], mesh **box);

/* One uniform refinement, stored. The fine vertices are the coarse ones and then the middle nodes
 * of the edges, in order. Cell c has the children c * 2^dimension onward. They keep the diagonal's
 * direction (Bey's rule), the parent's quadratic map, its part, its groups and its periodic sides.
 */
strata_status mesh_refine(pool *memory, const mesh *coarse, mesh **fine);

/* Some of the cells as a straight mesh of their own, with no groups. They keep the order of their
 * corners, and so their lattices, and stay joined across periodic sides. */
strata_status mesh_select(pool *memory, const mesh *whole, entity_t count, const entity_t *cells,
                          mesh **part);

/* The one or two corners of its parent that a child's corner is the middle of. */
corner_set mesh_corner_in_parent(const mesh *coarse, const mesh *fine, entity_t child, int corner);

/* The map of one cell: x = sum_a l_a corner[a] + 4 sum_{a<b} l_a l_b bulge[a][b], for barycentric
 * coordinates l. `bulge` is symmetric, with a zero diagonal. */
typedef struct cell_map {
    int dimension;
    bool is_curved;
    double corner[MAX_CORNERS][3];
    double bulge[MAX_CORNERS][MAX_CORNERS][3];
} cell_map;

bool mesh_cell_is_curved(const mesh *grid, entity_t cell);
void mesh_cell_map(const mesh *grid, entity_t cell, cell_map *map);
void cell_map_position(const cell_map *map, const double barycentric[MAX_CORNERS], double x[3]);

/* jacobian[i][a] = dx_i / dl_(a+1), with l_0 = 1 - the rest; the identity past the dimension. */
void cell_map_jacobian(const cell_map *map, const double barycentric[MAX_CORNERS],
                       double jacobian[3][3]);

/* The length, area or volume of the cell, taken as straight. */
double mesh_cell_measure(const mesh *grid, entity_t cell);

/* Finds a cell, curved or not, that holds the point. A point just outside, as on the true curve
 * that a boundary approximates, gets the nearest point of the nearest cell. False if it is plainly
 * outside. */
bool mesh_locate(const mesh *grid, const double x[3], entity_t *cell,
                 double barycentric[MAX_CORNERS]);

/* Finds a group by its name or, failing that, its number, among the dimensions whose bits are set
 * in `dimensions`; the highest dimension wins. If there is none, the refusal at `where` lists the
 * `kind` ("boundary", "cell") groups and suggests the nearest. */
strata_status mesh_find_group(const mesh *grid, const char *name, unsigned dimensions,
                              const char *kind, place where, const mesh_group **found);

/* The mesh with more groups, whose tags are set to new ones. A group of the same name keeps only
 * its number. The result borrows from the mesh and from the groups. */
strata_status mesh_add_groups(pool *memory, const mesh *grid, int count, const mesh_group *added,
                              const mesh **extended);

/* Quality is dimension * inradius / circumradius: 1 for a regular simplex, 0 for a flat one. */
typedef struct mesh_summary {
    double measure, low[3], high[3], shortest_edge, longest_edge, worst_quality, mean_quality;
    entity_t worst_cell, curved_cells, boundary_facets;
} mesh_summary;
void mesh_summarize(const mesh *grid, mesh_summary *summary);

#endif
