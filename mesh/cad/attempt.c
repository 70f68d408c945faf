#include "mesh/cad/attempt.h"

#include "core/base/text.h"
#include "mesh/geometry.h"
#include "mesh/gmsh/msh.h"
#include "mesh/space.h"
#include "mesh/tangle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void write_settings(const mesh_settings *settings, file_writer *script)
{
    if (settings->on_faces)
        file_print(script, "Mesh.Algorithm = %d;\n", (int)settings->on_faces);
    if (settings->in_solids)
        file_print(script, "Mesh.Algorithm3D = %d;\n", (int)settings->in_solids);
    if (settings->largest > 0)
        file_print(script, "Mesh.MeshSizeMax = %.17g;\n", settings->largest);
    if (settings->smallest > 0)
        file_print(script, "Mesh.MeshSizeMin = %.17g;\n", settings->smallest);
    if (settings->per_circle > 0) /* sizes that vary are slow to integrate to gmsh's nine digits */
        file_print(script,
                   "Mesh.MeshSizeFromCurvature = %d;\nMesh.LcIntegrationPrecision = 1e-4;\n",
                   settings->per_circle);
}

static void write_groups(const part *self, file_writer *script)
{
    for (const part_group *group = self->groups; group < self->groups + self->group_count;
         group++) {
        if (group->members.count == 0)
            continue;
        file_print(script, "Physical %s(", shape_keyword(group->dimension));
        if (group->name)
            file_print(script, "\"%s\", ", group->name);
        file_print(script, "%d) = {", group->number);
        script_print_tags(script, &group->members);
        file_print(script, "};\n");
    }
}

static void write_model(const part *self, const mesh_settings *settings, file_writer *script)
{
    const survey *model = &self->model;
    write_settings(settings, script);
    if (self->from->kind == SOURCE_TRIANGLES) {
        triangles_write_model(self, !settings->keeps_triangles, script);
    } else {
        cad_write_import(self, script);
        cad_write_joining(self, script);
    }
    count_t loose = 0;
    for (count_t i = 0;
         model->dimension == 3 && !settings->keeps_loose_faces && i < model->sides.count; i++)
        if (model->sides.items[i].region_count == 0)
            file_print(script, "%s%d", loose++ ? ",\n" : "Recursive Delete {Surface{",
                       model->sides.items[i].tag);
    if (loose > 0)
        file_print(script, "};}\n");
}

static strata_status mesh_curves(pool *memory, const part *self, const mesh_settings *settings,
                                 double seconds, gmsh_outcome *run)
{
    file_writer *script;
    TRY(source_begin_script(memory, self->from, &script));
    write_model(self, settings, script);
    file_print(script, "curves() = Curve{:};\nFor i In {0 : #curves() - 1}\n"
                       "Physical Curve(curves(i)) = {curves(i)};\nEndFor\n");
    source_write_format(script, 1);
    file_print(script, "Mesh 1;\n");
    return source_run(memory, self->from, script, &(script_run){"sizing", TASK_SAVE, seconds}, run);
}

static strata_status mesh_all(pool *memory, const part *self, const mesh_settings *settings,
                              double seconds, gmsh_outcome *run)
{
    SCRATCH_POOL(scratch);
    gmsh_outcome curves = {NULL};
    if (settings->is_graded)
        TRY(mesh_curves(scratch, self, settings, seconds / 2, &curves));
    file_writer *script;
    TRY(source_begin_script(memory, self->from, &script));
    write_model(self, settings, script);
    /* Gmsh's own grading serves where the curves tell nothing. */
    const strata_status status =
        gmsh_has_succeeded(&curves) ? grading_write(self, settings, &curves, script) : STRATA_OK;
    if (status != STRATA_BAD_INPUT)
        TRY(status);
    write_groups(self, script);
    file_print(script, "Mesh.ScalingFactor = %.17g;\n", 1 / self->magnification);
    /* Triangles are flat, and gmsh often misplaces second-order nodes on them. */
    source_write_format(
        script, self->from->request->is_straight || self->from->kind == SOURCE_TRIANGLES ? 1 : 2);
    /* It is on faces that gmsh goes round in circles. Past them it is only slow, and is waited for
     * where nothing coarser is left to try. */
    const script_run how = {"meshing", TASK_MESH, seconds, .patience = settings->is_coarse ? 8 : 2};
    return source_run(memory, self->from, script, &how, run);
}

static strata_status blame(pool *memory, const part *self, const char *number, tag_list *faults)
{
    const long tag = strtol(number, NULL, 10);
    const shape_list *faces =
        self->model.dimension == 3 ? &self->model.sides : &self->model.regions;
    if (tag > INT32_MAX || !shape_list_find(faces, (int)tag) || tag_list_has(faults, (int)tag))
        return STRATA_OK;
    return tag_list_add(memory, faults, (int)tag);
}

/* The faces that the log's errors and warnings name, or were given while gmsh meshed them; and the
 * one that it never finished. */
static strata_status read_faults(pool *memory, const part *self, attempt *made)
{
    const char *current = NULL;
    for (const char *line = made->run.log, *end; *line; line = end + (*end != '\0')) {
        end = line + strcspn(line, "\n");
        const size_t length = (size_t)(end - line);
        const char *begun = memmem(line, length, "Meshing surface ", 16);
        const bool is_error = strncmp(line, "Error", 5) == 0;
        if (begun)
            current = begun + 16;
        if (memmem(line, length, FACES_ARE_MESHED, strlen(FACES_ARE_MESHED)))
            current = NULL;
        if (!is_error && strncmp(line, "Warning", 7) != 0)
            continue;
        if (is_error && current)
            TRY(blame(memory, self, current, &made->faults));
        for (const char *at = line; (at = memmem(at, (size_t)(end - at), "urface ", 7)); at += 7)
            TRY(blame(memory, self, at + 7, &made->faults));
    }
    return current ? blame(memory, self, current, &made->faults) : STRATA_OK;
}

static const mesh_group *group_in(const mesh *grid, const part_group *wanted)
{
    for (const mesh_group *group = grid->groups; group < grid->groups + grid->group_count; group++)
        if (group->dimension == wanted->dimension && group->tag == wanted->number)
            return group;
    return NULL;
}

static double facet_area(const mesh *grid, entity_t facet)
{
    const entity_t *corner = mesh_vertices_of(grid, 2, facet);
    double first[3], second[3], normal[3];
    space_subtract(grid->position[corner[1]], grid->position[corner[0]], first);
    space_subtract(grid->position[corner[2]], grid->position[corner[0]], second);
    space_cross(first, second, normal);
    return space_length(normal) / 2;
}

/* The measure of a group of regions, or of faces, in the mesh over that in the model. */
static double ratio_in(const part *self, const mesh *grid, const part_group *group)
{
    const bool are_cells = group->dimension == grid->dimension;
    const mesh_group *found = group_in(grid, group);
    double meshed = 0, modelled = 0;
    for (entity_t i = 0; found && i < found->count; i++)
        meshed += are_cells ? mesh_cell_curved_measure(grid, found->entities[i])
                            : facet_area(grid, found->entities[i]);
    for (count_t k = 0; k < group->members.count; k++)
        modelled += shape_list_find(are_cells ? &self->model.regions : &self->model.sides,
                                    group->members.tags[k])
                        ->measure;
    return modelled > 0 ? meshed * pow(self->magnification, group->dimension) / modelled : 1;
}

static strata_status compare_measures(pool *memory, const part *self, const mesh *grid,
                                      attempt *made)
{
    const survey *model = &self->model;
    double whole = 0;
    for (count_t i = 0; i < model->regions.count; i++)
        whole += model->regions.items[i].measure;
    made->ratio = mesh_curved_measure(grid) * pow(self->magnification, model->dimension) / whole;
    made->worst_ratio = 1;
    for (const part_group *group = self->groups; group < self->groups + self->group_count;
         group++) {
        if (group->members.count == 0 ||
            (group->dimension < model->dimension && group->dimension != 2))
            continue;
        const double ratio = ratio_in(self, grid, group);
        if (group->dimension == model->dimension && fabs(ratio - 1) > fabs(made->worst_ratio - 1)) {
            made->worst_ratio = ratio;
            made->worst_region = group->number;
        }
        /* Flat facets miss up to a few hundredths of a curved face. */
        if (group->dimension != 2 || fabs(ratio - 1) <= 0.1)
            continue;
        /* Gmsh does not know the rim of a small hole in such a surface for a circle. */
        made->is_flawed |= self->from->kind == SOURCE_TRIANGLES;
        if (!tag_list_has(&made->faults, group->members.tags[0]))
            TRY(tag_list_add(memory, &made->faults, group->members.tags[0]));
    }
    return STRATA_OK;
}

/* Whoever reads the chosen mesh in the end gives its notices. */
static strata_status examine(pool *memory, const part *self, attempt *made)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    msh_content file;
    mesh *grid;
    entity_t folds, first;
    TRY(msh_parse(scratch, self->from->path, made->run.result, made->run.length, &(mesh_request){0},
                  &file));
    TRY(msh_make_mesh(scratch, &file, &grid));
    if (grid->dimension != self->model.dimension)
        return REFUSE(NOWHERE, "the %ss have no cells", shape_noun(self->model.dimension));
    TRY(mesh_find_folds(grid, &folds, &first));
    made->is_flawed = folds > 0;
    return compare_measures(memory, self, grid, made);
}

/* Gmsh's errors do not decide: it recovers from some, and leaves holes without any. */
strata_status attempt_make(pool *memory, const part *self, const mesh_settings *settings,
                           double seconds, attempt *made)
{
    *made = (attempt){.has_mesh = false};
    TRY(mesh_all(memory, self, settings, seconds, &made->run));
    TRY(read_faults(memory, self, made));
    if (!made->run.result)
        return STRATA_OK;
    const strata_status status = examine(memory, self, made);
    made->has_mesh = status == STRATA_OK;
    made->is_clean = made->has_mesh && gmsh_has_succeeded(&made->run);
    if (status != STRATA_BAD_INPUT || made->run.has_errors)
        return status == STRATA_BAD_INPUT ? STRATA_OK : status;
    const char *cause = strstr(strata_error_message(), "error: ");
    cause = cause ? cause + 7 : "";
    return text_create(memory, &made->defect, "%.*s", (int)strcspn(cause, "\n"), cause);
}
