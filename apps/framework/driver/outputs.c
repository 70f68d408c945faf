#include "apps/framework/driver/outputs.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "core/options/option.h"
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
        TRY(read_target(memory, name, ".vtu, .pvtu, .vtkhdf, .png, .pvd or .vtkhdf.series", path));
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
    static const char *const changes[][2] = {
        {".vtu", ".pvtu"}, {".vtkhdf", ".pvtu"}, {".vtkhdf.series", ".pvd"}};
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
    if (every && !wanted->checkpoint && !writes_any(wanted, ".pvd or .vtkhdf.series"))
        notice("output.every has no effect without a checkpoint or a series\n"
               "  for a series, let output.file end in .pvd or .vtkhdf.series");
    return STRATA_OK;
}

/* A field of the solution, or its gradient. */
static strata_status add_own_field(model *problem, const model_field *field, bool is_gradient,
                                   outputs *wanted)
{
    output_field *added = &wanted->fields[wanted->field_count++];
    *added = (output_field){field->name, field->is_vector != is_gradient,
                            .first = is_gradient ? -1 : field->first};
    if (is_gradient)
        TRY(text_create(problem->memory, &added->name, "grad_%s", field->name));
    /* The gradient of a vector is a tensor, which ParaView wants as 3 by 3. */
    const int rows = is_gradient && field->is_vector ? 3 : field->components;
    const expression *parts[MAX_QUANTITY_COMPONENTS];
    int count = 0;
    for (int c = 0; c < rows; c++)
        for (int k = is_gradient; k < (is_gradient ? JET : 1); k++, count++)
            if (c < field->components)
                TRY(expression_variable(problem->scope, variable_of_component(field->first + c, k),
                                        &parts[count]));
            else
                TRY(expression_constant(problem->scope, 0, &parts[count]));
    return model_derive_quantity(problem, &(quantity){added->name}, count, parts, &added->of);
}

static strata_status read_fields(model *problem, const node *output, outputs *wanted)
{
    const node *extra = node_find(output, "fields");
    ALLOCATE(problem->memory, wanted->fields,
             2 * problem->field_count + (extra ? extra->count : 0));
    for (int is_gradient = 0; is_gradient <= option_boolean(output, "gradient"); is_gradient++)
        for (int f = 0; f < problem->field_count; f++)
            TRY(add_own_field(problem, &problem->fields[f], is_gradient, wanted));
    for (int i = 0; extra && i < extra->count; i++) {
        const node *item = extra->items[i];
        if (!item->key[0])
            return REFUSE(item->key_where, "a field of the output needs a name");
        for (int f = 0; f < wanted->field_count; f++)
            if (strcmp(wanted->fields[f].name, item->key) == 0)
                return REFUSE(item->key_where, "the output has a field \"%s\" already", item->key);
        if (!vtkhdf_takes_name(item->key) && writes_any(wanted, ".vtkhdf or .vtkhdf.series"))
            return REFUSE(item->key_where,
                          "a field of a VTKHDF file cannot be named \"%s\"\n"
                          "  a name there has no slash, and is more than a dot",
                          item->key);
        output_field *added = &wanted->fields[wanted->field_count++];
        *added = (output_field){item->key, item->kind == NODE_LIST, .first = -1};
        TRY(read_scalar_or_vector(problem, item, &added->of));
        TRY(check_in_cells(added->of));
    }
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
    return read_fields(problem, output, wanted);
}

static strata_status sample_field(pool *memory, const output_field *field, const state *at,
                                  point_field *sampled)
{
    *sampled = (point_field){field->name, field->is_vector, field->of->components};
    if (field->first < 0 || at->of->components[field->first].degree < at->of->degree)
        return moments_sample(memory, at, field->of, sampled->values);
    for (int c = 0; c < sampled->components; c++)
        sampled->values[c] = at->values + at->of->components[field->first + c].first;
    return STRATA_OK;
}

strata_status outputs_show(pool *memory, const outputs *wanted, const solved_state *result,
                           int refine, picture_scene *shown)
{
    const fe_level *system = result->system;
    const contact *touching = result->touching;
    const state solution = fe_level_state(system, result->values);
    state injected;
    TRY(refinement_inject(memory, system->meshes, &solution, refine, &injected));
    point_field *fields;
    const int count = wanted->field_count + touching->field_count;
    ALLOCATE(memory, fields, count);
    for (int f = 0; f < wanted->field_count; f++)
        TRY(sample_field(memory, &wanted->fields[f], &injected, &fields[f]));
    for (int f = 0; f < touching->field_count; f++) {
        const state fine = fe_level_state(system, touching->fields[f].values[0]);
        state coarse;
        TRY(refinement_inject(memory, system->meshes, &fine, refine, &coarse));
        fields[wanted->field_count + f] =
            (point_field){touching->fields[f].name, false, 1, {coarse.values}};
    }
    *shown = (picture_scene){injected.of, count, fields};
    return STRATA_OK;
}

strata_status outputs_show_picture(pool *memory, const outputs *wanted, const solved_state *result,
                                   picture_scene *shown)
{
    const fe_level *system = result->system;
    const int refine = MAX(picture_level(system->of), system->meshes->coarsest);
    TRY(outputs_show(memory, wanted, result, MIN(wanted->level, refine), shown));
    return shown->of->cells->own
               ? whole_fields_collect(memory, &shown->of, shown->field_count, &shown->fields)
               : STRATA_OK;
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
        else if (text_ends_with(wanted->files[i], ".vtkhdf"))
            TRY(vtkhdf_write(wanted->files[i], &arrays));
    return STRATA_OK;
}

strata_status outputs_write(const outputs *wanted, const solved_state *result)
{
    if (wanted->matrix)
        TRY(linear_system_write(result->system, wanted->matrix, wanted->rhs));
    if (writes_any(wanted, ".vtu, .pvtu or .vtkhdf"))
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
