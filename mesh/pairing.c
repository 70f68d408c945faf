#include "mesh/pairing.h"

#include "core/base/text.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <float.h>
#include <stdlib.h>

/* How far a vertex may lie from its place, as a share of the side's shortest edge; and an edge's
 * middle node, as a share of that edge. */
static const double VERTEX_TOLERANCE = 1e-4, BULGE_TOLERANCE = 1e-3;

#define MESH_THEM_ALIKE                                                                            \
    "  both sides need the same mesh: in Gmsh, use Periodic Curve or Periodic Surface"

/* A side and its image, as far as they are known. */
typedef struct side_match {
    place where;
    char names[160]; /* for messages */
    bool turns;
    double shift[3], tolerance;
} side_match;

strata_status pairing_create(pool *memory, const mesh *grid, pairing *created)
{
    const int dimension = grid->dimension;
    *created = (pairing){memory, grid};
    ALLOCATE(memory, created->apex, grid->count[dimension - 1]);
    ALLOCATE(memory, created->image, grid->count[0]);
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        for (int a = 0; a <= dimension; a++)
            created->apex[mesh_facet_opposite(grid, cell, a)] =
                mesh_cell_entity(grid, cell, 1U << a);
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        created->image[vertex] = NO_ENTITY;
    return STRATA_OK;
}

static const entity_t *facet_vertices(const mesh *grid, entity_t facet)
{
    return mesh_vertices_of(grid, grid->dimension - 1, facet);
}

static described_position describe_facet(const mesh *grid, entity_t facet)
{
    return mesh_describe_position(grid, facet_vertices(grid, facet), grid->dimension);
}

/* A facet of a mesh in 1D has no edge, so its cell is taken. */
static double tolerance_of(const pairing *self, entity_t count, const entity_t *facets)
{
    const mesh *grid = self->grid;
    double shortest = INFINITY, magnitude = 0;
    for (entity_t i = 0; i < count; i++) {
        const entity_t *vertices = facet_vertices(grid, facets[i]);
        for (int a = 0; a < grid->dimension; a++) {
            const entity_t next =
                grid->dimension > 1 ? vertices[(a + 1) % grid->dimension] : self->apex[facets[i]];
            shortest =
                MIN(shortest, space_distance(grid->position[vertices[a]], grid->position[next]));
            magnitude = MAX(magnitude, space_magnitude(grid->position[vertices[a]]));
        }
    }
    return VERTEX_TOLERANCE * shortest + 16 * DBL_EPSILON * magnitude;
}

static strata_status check_unpaired(const pairing *self, const side_match *match, entity_t facet)
{
    if (self->apex[facet] != NO_ENTITY)
        return STRATA_OK;
    return REFUSE(match->where,
                  "%s pair the facet at %s of %s a second time\n  a side has only one image",
                  match->names, describe_facet(self->grid, facet).text, self->grid->source);
}

/* Whether the cell lies on the positive side of the facet with its vertices in that order. */
static bool faces_forward(const mesh *grid, const entity_t vertices[3], entity_t apex)
{
    double edges[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int a = 0; a < grid->dimension; a++)
        space_subtract(grid->position[vertices[a]], grid->position[apex], edges[a]);
    return space_determinant(edges[0], edges[1], edges[2]) > 0;
}

/* A turn is not known, so it is held only to what every turn keeps: the distances from each edge's
 * middle node to its ends. */
static bool edges_match(const mesh *grid, const side_match *match, const facet_pair *pair, int a,
                        int b)
{
    double bulge[2][3] = {{0}}, halves[2][2];
    for (int side = 0; side < 2; side++) {
        const entity_t ends[2] = {pair->vertices[side][a], pair->vertices[side][b]};
        if (grid->bulge)
            space_add_multiple(bulge[side], 1, grid->bulge[mesh_find_entity(grid, 1, ends)]);
        for (int end = 0; end < 2; end++) {
            double half[3];
            space_subtract(grid->position[ends[1 - end]], grid->position[ends[end]], half);
            space_add_multiple(half, 2, bulge[side]);
            halves[side][end] = space_length(half) / 2;
        }
    }
    const double miss = match->turns ? fabs(halves[0][0] - halves[1][0]) +
                                           fabs(halves[0][1] - halves[1][1]) +
                                           fabs(space_length(bulge[0]) - space_length(bulge[1]))
                                     : space_distance(bulge[0], bulge[1]);
    return miss <= BULGE_TOLERANCE * (halves[0][0] + halves[0][1]);
}

static strata_status check_shapes(const pairing *self, const side_match *match,
                                  const facet_pair *pair, const entity_t facets[2])
{
    const mesh *grid = self->grid;
    for (int b = 1; b < grid->dimension; b++)
        for (int a = 0; a < b; a++)
            if (!edges_match(grid, match, pair, a, b))
                return REFUSE(match->where,
                              "%s do not match: in %s, the facet at %s has another shape than its "
                              "image at %s\n" MESH_THEM_ALIKE,
                              match->names, grid->source, describe_facet(grid, facets[0]).text,
                              describe_facet(grid, facets[1]).text);
    if (!match->turns && faces_forward(grid, pair->vertices[0], self->apex[facets[0]]) ==
                             faces_forward(grid, pair->vertices[1], self->apex[facets[1]]))
        return REFUSE(match->where,
                      "%s face the same way, at %s and %s of %s\n"
                      "  what leaves through one side must enter through the other",
                      match->names, describe_facet(grid, facets[0]).text,
                      describe_facet(grid, facets[1]).text, grid->source);
    return STRATA_OK;
}

/* Pairs a facet whose vertices have images. */
static strata_status add_facet(pairing *self, const side_match *match, entity_t facet)
{
    const mesh *grid = self->grid;
    facet_pair pair = {{{0}}};
    for (int a = 0; a < grid->dimension; a++) {
        pair.vertices[0][a] = facet_vertices(grid, facet)[a];
        pair.vertices[1][a] = self->image[pair.vertices[0][a]];
    }
    const entity_t facets[2] = {facet,
                                mesh_find_entity(grid, grid->dimension - 1, pair.vertices[1])};
    if (facets[1] == NO_ENTITY || facets[1] == facet || !grid->is_boundary[facets[1]])
        return REFUSE(match->where,
                      "%s do not match: in %s, the facet at %s has no image, though its vertices "
                      "have\n" MESH_THEM_ALIKE,
                      match->names, grid->source, describe_facet(grid, facet).text);
    TRY(check_unpaired(self, match, facets[0]));
    TRY(check_unpaired(self, match, facets[1]));
    TRY(check_shapes(self, match, &pair, facets));
    self->apex[facets[0]] = self->apex[facets[1]] = NO_ENTITY;
    RESERVE(self->memory, self->pairs, self->capacity, self->count + 1);
    self->pairs[self->count++] = pair;
    return STRATA_OK;
}

typedef struct side_vertex {
    double height; /* along the skew direction */
    entity_t vertex;
} side_vertex;

/* The vertices of a group, each once, by rising height; and the low corner of their box. */
typedef struct side_vertices {
    count_t count;
    side_vertex *items;
    double low[3];
} side_vertices;

static int compare_heights(const void *left, const void *right)
{
    const side_vertex *a = left, *b = right;
    return a->height != b->height ? (a->height > b->height) - (a->height < b->height)
                                  : a->vertex - b->vertex;
}

static strata_status list_vertices(pool *memory, const mesh *grid, const mesh_group *group,
                                   side_vertices *side)
{
    const count_t uses = (count_t)group->count * grid->dimension;
    *side = (side_vertices){.low = {INFINITY, INFINITY, INFINITY}};
    ALLOCATE(memory, side->items, uses);
    for (count_t i = 0; i < uses; i++) {
        const entity_t vertex =
            facet_vertices(grid, group->entities[i / grid->dimension])[i % grid->dimension];
        side->items[i] = (side_vertex){space_skew_height(grid->position[vertex]), vertex};
        for (int axis = 0; axis < 3; axis++)
            side->low[axis] = MIN(side->low[axis], grid->position[vertex][axis]);
    }
    qsort(side->items, (size_t)uses, sizeof *side->items, compare_heights);
    for (count_t i = 0; i < uses; i++)
        if (i == 0 || side->items[i].vertex != side->items[side->count - 1].vertex)
            side->items[side->count++] = side->items[i];
    return STRATA_OK;
}

/* Sets the image of each vertex of `from`. A translation keeps the order of the heights, so one
 * window moves along `to`. */
static strata_status find_images(pairing *self, const side_match *match, double sign,
                                 const side_vertices *from, const side_vertices *to)
{
    const mesh *grid = self->grid;
    const double reach = 2 * match->tolerance;
    count_t first = 0;
    for (const side_vertex *at = from->items; at < from->items + from->count; at++) {
        double x[3] = {0}, nearest = match->tolerance;
        space_add_multiple(x, 1, grid->position[at->vertex]);
        space_add_multiple(x, sign, match->shift);
        const double height = space_skew_height(x);
        while (first < to->count && to->items[first].height < height - reach)
            first++;
        self->image[at->vertex] = NO_ENTITY;
        for (count_t i = first; i < to->count && to->items[i].height <= height + reach; i++) {
            const double distance = space_distance(x, grid->position[to->items[i].vertex]);
            if (distance <= nearest) {
                nearest = distance;
                self->image[at->vertex] = to->items[i].vertex;
            }
        }
        if (self->image[at->vertex] == NO_ENTITY)
            return REFUSE(match->where,
                          "%s do not match: in %s, the vertex at %s has no image at %s\n"
                          "  one side must be a translate of the other; for a rotation, use "
                          "`periodic: true`\n" MESH_THEM_ALIKE,
                          match->names, grid->source,
                          mesh_describe_position(grid, &at->vertex, 1).text,
                          mesh_describe_point(grid, x).text);
    }
    return STRATA_OK;
}

static void name_groups(const mesh_group *const groups[2], side_match *match)
{
    char names[2][64];
    for (int side = 0; side < 2; side++)
        if (groups[side]->name)
            text_format(names[side], sizeof names[side], "%s", groups[side]->name);
        else
            text_format(names[side], sizeof names[side], "%d", groups[side]->tag);
    text_format(match->names, sizeof match->names, "the periodic sides \"%s\" and \"%s\"", names[0],
                names[1]);
}

static strata_status check_group(const pairing *self, const side_match *match,
                                 const mesh_group *group)
{
    if (group->count == 0)
        return REFUSE(match->where, "of %s, one has no facets in %s", match->names,
                      self->grid->source);
    for (entity_t i = 0; i < group->count; i++) {
        if (!self->grid->is_boundary[group->entities[i]])
            return REFUSE(match->where,
                          "%s must be on the boundary, but the facet at %s is inside %s",
                          match->names, describe_facet(self->grid, group->entities[i]).text,
                          self->grid->source);
        TRY(check_unpaired(self, match, group->entities[i]));
    }
    return STRATA_OK;
}

strata_status pairing_add_groups(pairing *self, const mesh_group *one, const mesh_group *other,
                                 place where)
{
    SCRATCH_POOL(scratch);
    const mesh_group *const groups[2] = {one, other};
    side_match match = {where};
    side_vertices sides[2];
    name_groups(groups, &match);
    for (int side = 0; side < 2; side++) {
        TRY(check_group(self, &match, groups[side]));
        TRY(list_vertices(scratch, self->grid, groups[side], &sides[side]));
    }
    match.tolerance = tolerance_of(self, one->count, one->entities);
    space_subtract(sides[1].low, sides[0].low, match.shift);
    TRY(find_images(self, &match, -1, &sides[1], &sides[0]));
    TRY(find_images(self, &match, 1, &sides[0], &sides[1]));
    if (space_length(match.shift) <= match.tolerance)
        return REFUSE(where, "%s lie in the same place: a side cannot be paired with itself",
                      match.names);
    for (entity_t i = 0; i < one->count; i++)
        TRY(add_facet(self, &match, one->entities[i]));
    for (entity_t i = 0; i < other->count || (i == other->count && one->count > i); i++)
        if (i == other->count || self->apex[other->entities[i]] != NO_ENTITY)
            return REFUSE(where,
                          "%s do not match: in %s, they have the same vertices but not the same "
                          "facets\n" MESH_THEM_ALIKE,
                          match.names, self->grid->source);
    for (int side = 0; side < 2; side++)
        for (count_t i = 0; i < sides[side].count; i++)
            self->image[sides[side].items[i].vertex] = NO_ENTITY;
    return STRATA_OK;
}

/* `facets` has room for all of `boundary`. */
static strata_status add_link(pairing *self, const vertex_link *link, const mesh_group *boundary,
                              entity_t *facets, place where)
{
    const mesh *grid = self->grid;
    side_match match = {where, "the sides of $Periodic"};
    entity_t count = 0;
    for (entity_t i = 0; i < link->count; i++)
        self->image[link->pairs[i][0]] = link->pairs[i][1];
    for (entity_t i = 0; i < boundary->count; i++) {
        bool is_linked = true;
        for (int a = 0; a < grid->dimension; a++)
            is_linked &= self->image[facet_vertices(grid, boundary->entities[i])[a]] != NO_ENTITY;
        if (is_linked)
            facets[count++] = boundary->entities[i];
    }
    for (entity_t i = 0; i < count; i++)
        TRY(check_unpaired(self, &match, facets[i]));
    match.tolerance = tolerance_of(self, count, facets);
    for (entity_t i = 0; i < link->count; i++) {
        double shift[3];
        space_subtract(grid->position[link->pairs[i][1]], grid->position[link->pairs[i][0]],
                       i == 0 ? match.shift : shift);
        match.turns |= i > 0 && space_distance(shift, match.shift) > match.tolerance;
    }
    self->turns |= match.turns && count > 0;
    for (entity_t i = 0; i < count; i++)
        TRY(add_facet(self, &match, facets[i]));
    for (entity_t i = 0; i < link->count; i++)
        self->image[link->pairs[i][0]] = NO_ENTITY;
    return STRATA_OK;
}

strata_status pairing_add_links(pairing *self, place where)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = self->grid;
    entity_t *all, *facets, count = 0;
    ALLOCATE(scratch, all, grid->count[grid->dimension - 1]);
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        if (grid->is_boundary[facet])
            all[count++] = facet;
    ALLOCATE(scratch, facets, count);
    for (count_t i = 0; i < grid->link_count; i++)
        TRY(add_link(self, &grid->links[i], &(mesh_group){.count = count, .entities = all}, facets,
                     where));
    return STRATA_OK;
}
