#include "apps/driver/outputs.h"

#include "apps/case/values.h"
#include "core/base/text.h"
#include "core/options/option.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/moments.h"
#include "fem/output/vtu.h"

#include <string.h>

static strata_status read_target(pool *memory, const node *name, const char *ending,
                                 const char **path)
{
    if (!name)
        return STRATA_OK;
    TRY(read_path(memory, name, path));
    if (!text_ends_with(*path, ending)) {
        TRY(node_path(memory, name, path));
        return REFUSE(name->where, "%s must end in %s, but is \"%s\"", *path, ending, name->text);
    }
    return located(file_check_writable(*path), name);
}

static strata_status read_files(pool *memory, const node *output, outputs *wanted)
{
    const node *files = node_find(output, "file"), *matrix = node_find(output, "matrix");
    wanted->file_count = !files ? 0 : files->kind == NODE_LIST ? files->count : 1;
    ALLOCATE(memory, wanted->files, wanted->file_count);
    for (int i = 0; files && i < wanted->file_count; i++)
        TRY(read_target(memory, files->kind == NODE_LIST ? files->items[i] : files, ".vtu",
                        &wanted->files[i]));
    TRY(read_target(memory, node_find(output, "report"), ".json", &wanted->report));
    TRY(read_target(memory, matrix, ".mtx", &wanted->matrix));
    if (!wanted->matrix)
        return STRATA_OK;
    TRY(text_create(memory, &wanted->rhs, "%.*s_rhs.mtx", (int)strlen(wanted->matrix) - 4,
                    wanted->matrix));
    return located(file_check_writable(wanted->rhs), matrix);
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
    const expression *parts[MOST_QUANTITY_COMPONENTS];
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
        for (int f = 0; f < wanted->field_count; f++)
            if (strcmp(wanted->fields[f].name, item->key) == 0)
                return REFUSE(item->key_where, "the output has a field \"%s\" already", item->key);
        output_field *added = &wanted->fields[wanted->field_count++];
        *added = (output_field){item->key, item->kind == NODE_LIST, .first = -1};
        TRY(read_scalar_or_vector(problem, item, &added->of));
    }
    return STRATA_OK;
}

strata_status outputs_read(model *problem, const node *root, outputs *wanted)
{
    const node *output = node_find(root, "output"), *level_given = node_find(output, "level");
    const int refine = (int)option_integer(node_find(root, "mesh"), "refine");
    *wanted = (outputs){.level = level_given ? (int)option_integer(output, "level") : refine,
                        .is_raw = option_is(output, "encoding", "raw")};
    if (level_given && wanted->level > refine)
        return REFUSE(level_given->where, "output.level is %d, but mesh.refine is only %d",
                      wanted->level, refine);
    TRY(read_files(problem->memory, output, wanted));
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

strata_status outputs_write(const outputs *wanted, const stage *system, const double *solution,
                            const contact *touching)
{
    SCRATCH_POOL(scratch);
    if (wanted->matrix)
        TRY(linear_system_write(system, wanted->matrix, wanted->rhs));
    if (wanted->file_count == 0)
        return STRATA_OK;

    const state solved = stage_state(system, solution);
    state shown;
    TRY(refinement_inject(scratch, system->meshes, &solved, wanted->level, &shown));
    point_field *fields;
    const int count = wanted->field_count + touching->field_count;
    ALLOCATE(scratch, fields, count);
    for (int f = 0; f < wanted->field_count; f++)
        TRY(sample_field(scratch, &wanted->fields[f], &shown, &fields[f]));
    for (int f = 0; f < touching->field_count; f++) {
        const state fine = stage_state(system, touching->fields[f].values[0]);
        state coarse;
        TRY(refinement_inject(scratch, system->meshes, &fine, wanted->level, &coarse));
        fields[wanted->field_count + f] =
            (point_field){touching->fields[f].name, false, 1, {coarse.values}};
    }
    fine_mesh arrays;
    TRY(fine_mesh_create(scratch, shown.of, count, fields, &arrays));
    for (int i = 0; i < wanted->file_count; i++)
        TRY(vtu_write(wanted->files[i], &arrays, wanted->is_raw));
    return STRATA_OK;
}
