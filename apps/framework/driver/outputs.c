#include "apps/framework/driver/outputs.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "core/options/option.h"
#include "fem/hierarchy/cut_state.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/hierarchy/partition.h"
#include "fem/integrate/moments.h"
#include "fem/output/series.h"
#include "fem/output/vtkhdf.h"
#include "fem/output/vtu.h"
#include "fem/output/whole_fields.h"

#include <string.h>

static strata_status read_results(pool *memory, const node *files, bool is_transient,
                                  outputs *wanted)
{
    const int count = files->kind == NODE_LIST ? files->count : 1;
    ALLOCATE(memory, wanted->files, count);
    for (int i = 0; i < count; i++) {
        const node *name = files->kind == NODE_LIST ? files->items[i] : files;
        const char **path = &wanted->files[wanted->file_count++];
        TRY(read_target(memory, name,
                        ".vtu, .pvtu, .vtkhdf, .hdf, .png, .pvd, .vtkhdf.series or .hdf.series",
                        path));
        if (series_is_index(*path) && !is_transient)
            return REFUSE(name->where,
                          "\"%s\" is a series over time, but the case has no `time`\n"
                          "  for one result, use .vtu or .vtkhdf",
                          name->text);
        for (int earlier = 0; earlier < i; earlier++)
            if (strcmp(wanted->files[earlier], *path) == 0)
                return REFUSE(name->where, "output.file has \"%s\" twice", name->text);
    }
    return STRATA_OK;
}

/* Several ranks write a result as pieces, which only VTK's XML files have. */
static strata_status adapt_to_ranks(pool *memory, outputs *wanted)
{
    static const char *const changes[][2] = {{".vtu", ".pvtu"},
                                             {".vtkhdf", ".pvtu"},
                                             {".hdf", ".pvtu"},
                                             {".vtkhdf.series", ".pvd"},
                                             {".hdf.series", ".pvd"}};
    int kept = 0;
    for (int i = 0; i < wanted->file_count; i++) {
        const char *asked = wanted->files[i], *path = asked;
        for (int c = 0; c < LENGTH(changes); c++)
            if (text_ends_with(asked, changes[c][0]))
                TRY(text_create(memory, &path, "%.*s%s",
                                (int)(strlen(asked) - strlen(changes[c][0])), asked,
                                changes[c][1]));
        if (path != asked) {
            TRY(ON_FIRST_RANK(file_check_writable(path)));
            notice("%d ranks write \"%s\", with a piece from each, in the place of \"%s\"",
                   ranks_count(), path, asked);
        }
        bool is_new = true;
        for (int earlier = 0; earlier < kept; earlier++)
            is_new &= strcmp(wanted->files[earlier], path) != 0;
        if (is_new)
            wanted->files[kept++] = path;
    }
    wanted->file_count = kept;
    return STRATA_OK;
}

static strata_status read_files(pool *memory, const node *output, bool is_transient,
                                outputs *wanted)
{
    const node *files = node_find(output, "file"), *matrix = node_find(output, "matrix");
    if (files)
        TRY(read_results(memory, files, is_transient, wanted));
    if (ranks_count() > 1 && matrix)
        return REFUSE(matrix->key_where, "output.matrix cannot run distributed over several "
                                         "ranks\n  run the case on one rank to write its matrix");
    if (ranks_count() > 1)
        TRY(adapt_to_ranks(memory, wanted));
    TRY(read_target(memory, node_find(output, "report"), ".json or .html", &wanted->report));
    TRY(read_target(memory, node_find(output, "history"), ".csv", &wanted->history));
    TRY(read_target(memory, node_find(output, "checkpoint"), ".h5 or .hdf5", &wanted->checkpoint));
    TRY(read_target(memory, matrix, ".mtx", &wanted->matrix));
    if (!wanted->matrix)
        return STRATA_OK;
    TRY(text_create(memory, &wanted->rhs, "%.*s_rhs.mtx", (int)strlen(wanted->matrix) - 4,
                    wanted->matrix));
    return located(file_check_writable(wanted->rhs), matrix);
}

static bool writes_any(const outputs *wanted, const char *endings)
{
    for (int i = 0; i < wanted->file_count; i++)
        if (has_ending(wanted->files[i], endings))
            return true;
    return false;
}

static strata_status check_time_keys(const node *root, const outputs *wanted)
{
    const node *output = node_find(root, "output"), *time = node_find(root, "time");
    const node *every = node_find(output, "every"), *history = node_find(output, "history");
    if (!time && (every || history))
        return REFUSE((every ? every : history)->key_where, "output.%s needs a case with `time`",
                      every ? "every" : "history");
    if (time && wanted->matrix)
        return REFUSE(node_find(output, "matrix")->key_where,
                      "output.matrix is for steady problems, and this one has `time`");
    if (history && !node_find(root, "measure"))
        return REFUSE(history->key_where,
                      "output.history lists the measures over time, but the case has no `measure`");
    if (every && !wanted->checkpoint && !writes_any(wanted, ".pvd or .series"))
        notice("output.every has no effect without a checkpoint or a series\n"
               "  for a series, let output.file end in .pvd or .vtkhdf.series");
    return STRATA_OK;
}

strata_status outputs_read(model *problem, const node *root, outputs *wanted)
{
    const node *output = node_find(root, "output"), *level_given = node_find(output, "level");
    const int refine = (int)option_integer(node_find(root, "mesh"), "refine");
    *wanted = (outputs){.level = level_given ? (int)option_integer(output, "level") : refine,
                        .is_raw = option_is(output, "encoding", "raw"),
                        .every = option_integer(output, "every")};
    if (level_given && wanted->level > refine)
        return REFUSE(level_given->where, "output.level is %d, but mesh.refine is only %d",
                      wanted->level, refine);
    const int coarsest = partition_refinements(problem, refine);
    if (wanted->level < coarsest) {
        notice("output.level is raised from %d to %d, the coarsest mesh that the ranks have",
               wanted->level, coarsest);
        wanted->level = coarsest;
    }
    TRY(read_files(problem->memory, output, node_find(root, "time"), wanted));
    TRY(check_time_keys(root, wanted));
    if (wanted->matrix && model_is_nonlinear(problem))
        return REFUSE(node_find(output, "matrix")->key_where,
                      "output.matrix is for linear problems, and this one is not");
    return output_fields_read(problem, root, writes_any(wanted, ".vtkhdf, .hdf or .series"),
                              &wanted->field_count, &wanted->fields);
}

/* What becomes of the fields that read results. */
typedef enum result_rule { RESULTS_LEFT_OUT, RESULTS_AVERAGED, RESULTS_BY_SIDE } result_rule;

static strata_status sample_field(pool *memory, const output_field *field, const state *at,
                                  const point_sides *sides, point_field *sampled)
{
    *sampled = (point_field){field->name, field->is_vector, field->of->components, .sides = sides};
    if (sides)
        return sides_sample(memory, sides, at, field->of, sampled->values);
    if (field->first < 0 || at->of->components[field->first].degree < at->of->degree)
        return moments_sample(memory, at, field->of, sampled->values);
    for (int c = 0; c < sampled->components; c++)
        sampled->values[c] = at->values + at->of->components[field->first + c].first;
    return STRATA_OK;
}

static bool reads_results(const outputs *wanted)
{
    for (int f = 0; f < wanted->field_count; f++)
        if (wanted->fields[f].reads_results)
            return true;
    return false;
}

/* The fields of the solution are the first that are wanted. */
static strata_status sample_mode(pool *memory, const outputs *wanted, const solved_state *result,
                                 int index, int refine, point_field *sampled)
{
    const refinement *meshes = result->system->meshes;
    const state fine = fe_level_state(result->system, result->modes.columns[index]);
    state coarse;
    TRY(refinement_inject(memory, meshes, &fine, refine, &coarse));
    TRY(state_cut_open(memory, &coarse, &coarse));
    for (int f = 0; f < meshes->problem->field_count; f++) {
        TRY(sample_field(memory, &wanted->fields[f], &coarse, NULL, &sampled[f]));
        TRY(output_fields_name_mode(memory, meshes->problem, index, f, &sampled[f].name));
    }
    return STRATA_OK;
}

static strata_status show(pool *memory, const outputs *wanted, const solved_state *result,
                          int refine, result_rule results, picture_scene *shown)
{
    const fe_level *system = result->system;
    const contact *touching = result->touching;
    const state solution = fe_level_state(system, result->values);
    state injected;
    TRY(refinement_inject(memory, system->meshes, &solution, refine, &injected));
    TRY(state_cut_open(memory, &injected, &injected));
    const point_sides *sides = NULL;
    if (results == RESULTS_BY_SIDE && reads_results(wanted))
        TRY(sides_create(memory, &injected, &sides));
    point_field *fields;
    int count = 0;
    const int of_a_mode = system->meshes->problem->field_count;
    ALLOCATE(memory, fields,
             wanted->field_count + touching->field_count + result->modes.count * of_a_mode);
    for (int f = 0; f < wanted->field_count; f++) {
        const output_field *field = &wanted->fields[f];
        if (!field->reads_results || results != RESULTS_LEFT_OUT)
            TRY(sample_field(memory, field, &injected, field->reads_results ? sides : NULL,
                             &fields[count++]));
    }
    for (int f = 0; f < touching->field_count; f++) {
        const state fine = fe_level_state(system, touching->fields[f].values[0]);
        state coarse;
        TRY(refinement_inject(memory, system->meshes, &fine, refine, &coarse));
        TRY(state_cut_open(memory, &coarse, &coarse));
        fields[count++] = (point_field){touching->fields[f].name, false, 1, {coarse.values}};
    }
    for (int j = 0; j < result->modes.count; j++, count += of_a_mode)
        TRY(sample_mode(memory, wanted, result, j, refine, &fields[count]));
    *shown = (picture_scene){injected.of, count, fields};
    return STRATA_OK;
}

strata_status outputs_show(pool *memory, const outputs *wanted, const solved_state *result,
                           int refine, picture_scene *shown)
{
    return show(memory, wanted, result, refine, RESULTS_BY_SIDE, shown);
}

static strata_status show_whole(pool *memory, const outputs *wanted, const solved_state *result,
                                result_rule results, picture_scene *shown)
{
    const fe_level *system = result->system;
    const int refine = MAX(picture_level(system->of), system->meshes->coarsest);
    TRY(show(memory, wanted, result, MIN(wanted->level, refine), results, shown));
    return shown->of->cells->own
               ? whole_fields_collect(memory, &shown->of, shown->field_count, &shown->fields)
               : STRATA_OK;
}

strata_status outputs_show_picture(pool *memory, const outputs *wanted, const solved_state *result,
                                   picture_scene *shown)
{
    return show_whole(memory, wanted, result, RESULTS_LEFT_OUT, shown);
}

strata_status outputs_show_page(pool *memory, const outputs *wanted, const solved_state *result,
                                picture_scene *shown)
{
    return show_whole(memory, wanted, result, RESULTS_AVERAGED, shown);
}

static strata_status write_meshes(const outputs *wanted, const solved_state *result)
{
    SCRATCH_POOL(scratch);
    picture_scene shown;
    fine_mesh arrays;
    TRY(outputs_show(scratch, wanted, result, wanted->level, &shown));
    TRY(fine_mesh_create(scratch, shown.of, shown.field_count, shown.fields, &arrays));
    for (int i = 0; i < wanted->file_count; i++)
        if (text_ends_with(wanted->files[i], ".vtu"))
            TRY(vtu_write(wanted->files[i], &arrays, wanted->is_raw));
        else if (text_ends_with(wanted->files[i], ".pvtu"))
            TRY(pvtu_write(wanted->files[i], &arrays, wanted->is_raw));
        else if (has_ending(wanted->files[i], ".vtkhdf or .hdf"))
            TRY(vtkhdf_write(wanted->files[i], &arrays));
    return STRATA_OK;
}

strata_status outputs_write(const outputs *wanted, const solved_state *result)
{
    if (wanted->matrix)
        TRY(linear_system_write(result->system, wanted->matrix, wanted->rhs));
    if (writes_any(wanted, ".vtu, .pvtu, .vtkhdf or .hdf"))
        TRY(write_meshes(wanted, result));
    for (int i = 0; i < wanted->file_count; i++)
        if (text_ends_with(wanted->files[i], ".png")) {
            SCRATCH_POOL(scratch);
            picture_scene shown;
            TRY(outputs_show_picture(scratch, wanted, result, &shown));
            TRY(ON_FIRST_RANK(picture_write_png(wanted->files[i], &shown)));
        }
    return STRATA_OK;
}
