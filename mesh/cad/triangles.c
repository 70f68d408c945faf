/* A surface of triangles, as in an STL file. Gmsh splits it into faces at its sharp edges. Here it
 * is checked to be closed, and its shells are sorted into bodies and their cavities. */
#include "core/base/text.h"
#include "mesh/cad/part.h"
#include "mesh/gmsh/msh.h"
#include "mesh/space.h"

#include <inttypes.h>
#include <math.h>

typedef struct triangle {
    entity_t corner[3], neighbour[3]; /* across the edge from each corner to the next */
    int face;
    entity_t shell;
} triangle;

typedef struct shell {
    count_t first, count; /* in the order of the walk */
    double volume, low[3], high[3];
    int depth;      /* how many shells enclose it */
    entity_t outer; /* the smallest of them */
    count_t region; /* that it bounds */
} shell;

typedef struct surface {
    double (*position)[3];
    triangle *triangles;
    entity_t count, *walk;
    shell *shells;
    count_t shell_count;
} surface;

#define SHARP_ANGLE (40 * M_PI / 180)

/* The second pass cuts the faces that have no chart as a whole, such as a tube, into patches.
 * Alone, it would cut across the sharp edges. */
static void write_faces(const part *self, file_writer *script)
{
    file_print(script, "Merge " SOURCE_FILE ";\n");
    for (int pass = 0; pass <= self->can_be_remeshed; pass++)
        file_print(script, "ClassifySurfaces{%.17g, 1, %d, %.17g};\n", SHARP_ANGLE, pass,
                   SHARP_ANGLE);
}

void triangles_write_model(const part *self, bool remeshes, file_writer *script)
{
    write_faces(self, script);
    if (remeshes)
        file_print(script, "CreateGeometry;\n");
    for (count_t i = 0; i < self->model.regions.count; i++) {
        const cad_shape *body = &self->model.regions.items[i];
        file_print(script, "Surface Loop(%d) = {", body->tag);
        script_print_tags(script, &body->sides);
        file_print(script, "};\nVolume(%d) = {%d};\n", body->tag, body->tag);
    }
}

static strata_status split_into_faces(pool *memory, const part *self, gmsh_outcome *run)
{
    file_writer *script;
    TRY(source_begin_script(memory, self->from, &script));
    write_faces(self, script);
    file_print(script, "faces() = Surface{:};\nFor i In {0 : #faces() - 1}\n"
                       "Physical Surface(faces(i)) = {faces(i)};\nEndFor\n");
    source_write_format(script, 1);
    const double seconds = source_reading_seconds(self->from) / (self->can_be_remeshed ? 4 : 1);
    return source_run(memory, self->from, script, &(script_run){"reading", TASK_SAVE, seconds},
                      run);
}

static strata_status list_triangles(pool *memory, const part *self, const msh_content *file,
                                    surface *skin)
{
    *skin = (surface){file->position};
    if (file->element_count > MAX_CELLS)
        return REFUSE(source_place(self->from), "the file has more than %d triangles", MAX_CELLS);
    ALLOCATE(memory, skin->triangles, file->element_count);
    for (const element_block *block = file->blocks; block < file->blocks + file->block_count;
         block++)
        for (count_t e = 0;
             block->shape->corners == 3 && block->physical_count > 0 && e < block->count; e++) {
            const entity_t *node = msh_nodes_of(file, block, e);
            skin->triangles[skin->count++] = (triangle){{node[0], node[1], node[2]},
                                                        {NO_ENTITY, NO_ENTITY, NO_ENTITY},
                                                        file->physical_tags[block->first_physical],
                                                        NO_ENTITY};
        }
    if (skin->count == 0)
        return REFUSE(source_place(self->from),
                      "the file has no solid: gmsh found no triangles in it");
    return STRATA_OK;
}

static strata_status refuse_edge(const part *self, const surface *skin, const triangle *at,
                                 int edge, const char *fault)
{
    const double *a = skin->position[at->corner[edge]],
                 *b = skin->position[at->corner[(edge + 1) % 3]];
    const double half = self->from->factor / 2;
    return REFUSE(source_place(self->from),
                  "the triangles enclose no solid: the edge at (%g, %g, %g) %s\n"
                  "  make the surface watertight, or export the part as STEP",
                  half * (a[0] + b[0]), half * (a[1] + b[1]), half * (a[2] + b[2]), fault);
}

static strata_status link_neighbours(const part *self, const surface *skin)
{
    SCRATCH_POOL(scratch);
    key_table edges = {NULL};
    TRY(key_table_reserve(scratch, &edges, 3 * (count_t)skin->count));
    for (entity_t edge = 0; edge < 3 * skin->count; edge++) {
        triangle *own = &skin->triangles[edge / 3];
        const entity_t a = own->corner[edge % 3], b = own->corner[(edge + 1) % 3];
        const entity_t first = key_table_enter(&edges, key_of_tag(MIN(a, b), MAX(a, b)), edge);
        if (first == edge)
            continue;
        entity_t *back = &skin->triangles[first / 3].neighbour[first % 3];
        if (*back != NO_ENTITY)
            return refuse_edge(self, skin, own, edge % 3, "has more than two of them");
        *back = edge / 3;
        own->neighbour[edge % 3] = first / 3;
    }
    for (entity_t edge = 0; edge < 3 * skin->count; edge++)
        if (skin->triangles[edge / 3].neighbour[edge % 3] == NO_ENTITY)
            return refuse_edge(self, skin, &skin->triangles[edge / 3], edge % 3, "borders a hole");
    return STRATA_OK;
}

/* Neighbours that turn the same way run along their edge in opposite directions. */
static void turn_against(triangle *next, entity_t from, entity_t to)
{
    for (int k = 0; k < 3; k++)
        if (next->corner[k] == from && next->corner[(k + 1) % 3] == to) {
            *next = (triangle){{next->corner[0], next->corner[2], next->corner[1]},
                               {next->neighbour[2], next->neighbour[1], next->neighbour[0]},
                               next->face,
                               next->shell};
            return;
        }
}

/* The triangle's corners as seen from a point, and the determinant of those. */
static double corners_from(const surface *skin, const triangle *item, const double point[3],
                           double to[3][3])
{
    for (int k = 0; k < 3; k++)
        space_subtract(skin->position[item->corner[k]], point, to[k]);
    return space_determinant(to[0], to[1], to[2]);
}

static const double *point_of(const surface *skin, const shell *closed)
{
    return skin->position[skin->triangles[skin->walk[closed->first]].corner[0]];
}

/* Walks from triangle to triangle, and turns all the way that the first one does. */
static void walk_shell(surface *skin, entity_t start, count_t first)
{
    shell *closed = &skin->shells[skin->shell_count];
    *closed =
        (shell){first, 1, 0, {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    skin->walk[first] = start;
    skin->triangles[start].shell = (entity_t)skin->shell_count++;
    for (count_t i = first; i < first + closed->count; i++) {
        const triangle *own = &skin->triangles[skin->walk[i]];
        double to[3][3];
        closed->volume += corners_from(skin, own, point_of(skin, closed), to) / 6;
        for (int k = 0; k < 3; k++) {
            for (int axis = 0; axis < 3; axis++) {
                closed->low[axis] = fmin(closed->low[axis], skin->position[own->corner[k]][axis]);
                closed->high[axis] = fmax(closed->high[axis], skin->position[own->corner[k]][axis]);
            }
            triangle *next = &skin->triangles[own->neighbour[k]];
            if (next->shell != NO_ENTITY)
                continue;
            next->shell = own->shell;
            turn_against(next, own->corner[k], own->corner[(k + 1) % 3]);
            skin->walk[first + closed->count++] = own->neighbour[k];
        }
    }
    closed->volume = fabs(closed->volume);
}

/* From inside, a shell fills the solid angle 4 pi. A triangle's is 2 atan(det(a, b, c) / (|a||b||c|
 * + a.b |c| + b.c |a| + c.a |b|)). */
static bool encloses(const surface *skin, const shell *outer, const shell *inner)
{
    for (int axis = 0; axis < 3; axis++)
        if (inner->low[axis] <= outer->low[axis] || inner->high[axis] >= outer->high[axis])
            return false;
    double angle = 0;
    for (count_t i = outer->first; i < outer->first + outer->count; i++) {
        double to[3][3];
        const double above =
            corners_from(skin, &skin->triangles[skin->walk[i]], point_of(skin, inner), to);
        double below = space_length(to[0]) * space_length(to[1]) * space_length(to[2]);
        for (int k = 0; k < 3; k++)
            below += space_dot(to[k], to[(k + 1) % 3]) * space_length(to[(k + 2) % 3]);
        angle += 2 * atan2(above, below);
    }
    return fabs(angle) > 2 * M_PI;
}

static strata_status find_shells(pool *memory, surface *skin)
{
    count_t capacity = 0, walked = 0;
    ALLOCATE(memory, skin->walk, skin->count);
    for (entity_t start = 0; start < skin->count; start++)
        if (skin->triangles[start].shell == NO_ENTITY) {
            RESERVE(memory, skin->shells, capacity, skin->shell_count + 1);
            walk_shell(skin, start, walked);
            walked += skin->shells[skin->shell_count - 1].count;
        }
    for (shell *inner = skin->shells; inner < skin->shells + skin->shell_count; inner++)
        for (entity_t k = 0; k < skin->shell_count; k++)
            if (encloses(skin, &skin->shells[k], inner) &&
                (inner->depth++ == 0 || skin->shells[k].volume < skin->shells[inner->outer].volume))
                inner->outer = k;
    return STRATA_OK;
}

/* A shell inside an odd number of others is a cavity, unless shells cross and it has no body. */
static bool is_cavity(const surface *skin, const shell *closed)
{
    return closed->depth % 2 == 1 && skin->shells[closed->outer].depth % 2 == 0;
}

static strata_status make_bodies(part *self, const surface *skin)
{
    shape_list *bodies = &self->model.regions;
    ALLOCATE(self->memory, bodies->items, skin->shell_count);
    for (shell *closed = skin->shells; closed < skin->shells + skin->shell_count; closed++) {
        if (is_cavity(skin, closed))
            continue;
        closed->region = bodies->count++;
        cad_shape *body = &bodies->items[closed->region];
        *body = (cad_shape){(int)bodies->count, closed->volume, .label = ""};
        for (int axis = 0; axis < 3; axis++) {
            body->low[axis] = closed->low[axis];
            body->high[axis] = closed->high[axis];
        }
        part_group *group;
        TRY(part_add_group(self, 3, body->tag, &group));
        TRY(tag_list_add(self->memory, &group->members, body->tag));
    }
    for (shell *closed = skin->shells; closed < skin->shells + skin->shell_count; closed++)
        if (is_cavity(skin, closed)) {
            closed->region = skin->shells[closed->outer].region;
            bodies->items[closed->region].measure -= closed->volume;
        }
    return STRATA_OK;
}

/* The patches come by rising tag. A triangle is slender if its area is under
 * a tenth of that of the equilateral one on its longest edge. */
static strata_status make_patches(part *self, const surface *skin)
{
    shape_list *faces = &self->model.sides;
    self->is_well_shaped = true;
    for (const triangle *item = skin->triangles; item < skin->triangles + skin->count; item++) {
        if (faces->count == 0 || faces->items[faces->count - 1].tag != item->face) {
            RESERVE(self->memory, faces->items, faces->capacity, faces->count + 1);
            faces->items[faces->count++] = (cad_shape){item->face, .label = "", .region_count = 1};
            cad_shape *body = &self->model.regions.items[skin->shells[item->shell].region];
            TRY(tag_list_add(self->memory, &body->sides, item->face));
        }
        double edge[3][3], normal[3], longest = 0;
        for (int k = 0; k < 3; k++) {
            space_subtract(skin->position[item->corner[(k + 1) % 3]],
                           skin->position[item->corner[k]], edge[k]);
            longest = fmax(longest, space_length(edge[k]));
        }
        space_cross(edge[0], edge[1], normal);
        const double area = space_length(normal) / 2;
        self->is_well_shaped &= area >= 0.1 * sqrt(3) / 4 * longest * longest;
        cad_shape *face = &faces->items[faces->count - 1];
        face->measure += area;
        for (int axis = 0; area > 0 && axis < 3; axis++) {
            const double middle =
                skin->position[item->corner[0]][axis] + (edge[0][axis] - edge[2][axis]) / 3;
            face->centre[axis] += (middle - face->centre[axis]) * area / face->measure;
        }
    }
    return STRATA_OK;
}

static void normal_of(const surface *skin, const triangle *item, double normal[3])
{
    double to[3][3];
    corners_from(skin, item, skin->position[item->corner[0]], to);
    space_cross(to[1], to[2], normal);
}

static count_t patch_of(const part *self, const triangle *item)
{
    return shape_list_find(&self->model.sides, item->face) - self->model.sides.items;
}

/* Patches that meet with no sharp edge are one face. The faces are numbered from 1. */
static strata_status group_patches(part *self, const surface *skin)
{
    SCRATCH_POOL(scratch);
    const shape_list *patches = &self->model.sides;
    count_t *parent, *group_of;
    ALLOCATE(scratch, parent, patches->count);
    ALLOCATE(scratch, group_of, patches->count);
    for (count_t k = 0; k < patches->count; k++)
        parent[k] = k;
    for (const triangle *item = skin->triangles; item < skin->triangles + skin->count; item++)
        for (int k = 0; k < 3; k++) {
            const triangle *next = &skin->triangles[item->neighbour[k]];
            double one[3], other[3];
            normal_of(skin, item, one);
            normal_of(skin, next, other);
            if (next->face > item->face &&
                space_dot(one, other) > cos(SHARP_ANGLE) * space_length(one) * space_length(other))
                sets_unite(parent, patch_of(self, item), patch_of(self, next));
        }
    int number = 0;
    for (count_t k = 0; k < patches->count; k++) {
        part_group *group;
        if (parent[k] == k) {
            group_of[k] = self->group_count;
            TRY(part_add_group(self, 2, ++number, &group));
        }
        group = &self->groups[group_of[sets_find(parent, k)]];
        TRY(tag_list_add(self->memory, &group->members, patches->items[k].tag));
    }
    return STRATA_OK;
}

strata_status triangles_prepare(part *self)
{
    SCRATCH_POOL(scratch);
    gmsh_outcome run;
    self->can_be_remeshed = true;
    TRY(split_into_faces(scratch, self, &run));
    if (!gmsh_has_succeeded(&run)) {
        self->can_be_remeshed = false;
        TRY(split_into_faces(scratch, self, &run));
    }
    if (!gmsh_has_succeeded(&run)) {
        message_set(source_place(self->from), "gmsh could not read this file");
        gmsh_append_failure(&run);
        return STRATA_BAD_INPUT;
    }
    msh_content file;
    surface skin;
    TRY(msh_parse(scratch, self->from->path, run.result, run.length,
                  &(mesh_request){.is_straight = true}, &file));
    TRY(list_triangles(scratch, self, &file, &skin));
    TRY(link_neighbours(self, &skin));
    TRY(find_shells(scratch, &skin));
    self->model.dimension = 3;
    TRY(make_bodies(self, &skin));
    TRY(make_patches(self, &skin));
    return group_patches(self, &skin);
}
