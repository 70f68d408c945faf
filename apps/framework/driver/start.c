#include "apps/framework/driver/start.h"

#include "apps/framework/case/read_model.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "fem/space/nodal.h"

static strata_status read_checkpoint(pool *memory, const initial_state *given, const model *problem,
                                     const refinement *meshes, checkpoint *start)
{
    const time_plan *time = &given->time;
    TRY(located(
        checkpoint_read(memory, given->path, problem, given->refine, meshes, time->step, start),
        given->file));
    if (time->is_transient && time->end - start->clock.time <= 1e-9 * time->step)
        return REFUSE(given->file->where,
                      "the checkpoint \"%s\" is at t = %.9g, so no step is left up to time.end, "
                      "%.9g\n  time.end counts from t = 0: raise it to go on",
                      given->path, start->clock.time, time->end);
    return STRATA_OK;
}

static strata_status read_values(model *problem, const node *initial, initial_state *read)
{
    TRY(read_components(problem, initial, problem->field_count, read->components));
    TRY(start_regions_read(problem, node_find(initial, "regions"), &read->regions));
    for (int c = 0; c < problem->component_count; c++) {
        if (read->components[c] || !start_regions_give(&read->regions, c))
            continue;
        const expression *zero;
        TRY(expression_constant(problem->scope, 0, &zero));
        TRY(model_derive_quantity(problem, &(quantity){"initial", initial->where}, 1, &zero,
                                  &read->components[c]));
    }
    return STRATA_OK;
}

strata_status start_read(model *problem, node *root, const time_plan *time, initial_state *read)
{
    node *initial = node_find(root, "initial");
    *read = (initial_state){.refine = (int)option_integer(node_find(root, "mesh"), "refine"),
                            .time = *time};
    if (!initial)
        return STRATA_OK;
    const option *tables[3] = {initial_options};
    TRY(schema_fields(problem->memory, problem->form, problem->dimension, false, &tables[1]));
    TRY(options_resolve(problem->memory, initial, tables));
    read->file = node_find(initial, "file");
    if (!read->file)
        return read_values(problem, initial, read);
    if (initial->count > 1)
        return REFUSE(read->file->key_where,
                      "initial has both `file` and `%s`: give one of the two\n"
                      "  --set 'initial={file: NAME}' replaces all of it",
                      initial->items[initial->items[0] == read->file]->key);
    TRY(read_path(problem->memory, read->file, &read->path));
    checkpoint heading;
    TRY(read_checkpoint(problem->memory, read, problem, NULL, &heading));
    read->start = heading.clock.time;
    return STRATA_OK;
}

strata_status start_evaluate(pool *memory, const initial_state *given, const refinement *meshes,
                             checkpoint *start)
{
    if (given->file)
        return read_checkpoint(memory, given, meshes->problem, meshes, start);
    const space *of = meshes->finest;
    *start = (checkpoint){0};
    ALLOCATE(memory, start->values, of->size);
    for (int c = 0; c < of->component_count; c++) {
        double *values = start->values + of->components[c].first;
        if (start_regions_give(&given->regions, c))
            TRY(start_regions_evaluate(&given->regions, of, c, given->components[c], values));
        else if (given->components[c])
            TRY(nodal_evaluate(of, c, given->components[c], 0, values));
    }
    return STRATA_OK;
}
