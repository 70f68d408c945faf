#include "apps/framework/case/read_inputs.h"

#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "fem/checkpoint/stored_field.h"
#include "mesh/cover.h"

#include <string.h>

static strata_status choose_field(const node *given, const char *path,
                                  const stored_contents *contents, int *field)
{
    const node *name = node_find(given, "field");
    for (*field = 0; *field < contents->field_count; ++*field)
        if (name ? strcmp(name->text, contents->names[*field]) == 0 : contents->field_count == 1)
            return STRATA_OK;
    if (name)
        message_set(name->where, "the checkpoint \"%s\" has no field \"%.60s\"", path, name->text);
    else
        message_set(given->where,
                    "inputs.%s needs `field`, since the checkpoint \"%s\" has several", given->key,
                    path);
    suggestion search = {.typed = name ? name->text : ""};
    for (int f = 0; f < contents->field_count; f++) {
        message_append("%s%s", f ? ", " : "\n  its fields are: ", contents->names[f]);
        suggestion_offer(&search, contents->names[f]);
    }
    message_append(".");
    if (name)
        suggestion_append(&search);
    return STRATA_BAD_INPUT;
}

static strata_status check_cover(const node *given, const stored_field *field, const mesh *grid)
{
    mesh_gap gap;
    TRY(mesh_find_gap(field->grid, field->tree, grid, &gap));
    if (gap.distance == 0)
        return STRATA_OK;
    char at[POSITION_TEXT];
    return REFUSE(
        given->key_where,
        "inputs.%s does not cover the mesh: the point %s is outside the mesh of \"%s\", by %.3g\n"
        "  solve the earlier case on a mesh that holds all of this one, in the same units",
        given->key, position_text(at, grid->dimension, gap.at, 1), field->grid->source,
        gap.distance);
}

static strata_status read_input(pool *memory, node *given, int dimension, const mesh *grid,
                                input_field *input)
{
    SCRATCH_POOL(scratch);
    if (given->kind == NODE_MAP)
        TRY(schema_resolve(memory, given, input_options));
    const node *file = given->kind == NODE_MAP ? node_find(given, "file") : NULL;
    if (!file)
        return REFUSE(
            given->where,
            "inputs.%s must name a checkpoint and its field, as in {file: heat.h5, field: u}",
            given->key);
    const char *path;
    stored_contents contents;
    int index;
    TRY(read_path(scratch, file, &path));
    TRY(located(stored_contents_read(scratch, path, &contents), file));
    TRY(choose_field(given, path, &contents, &index));
    if (contents.dimension != dimension)
        return REFUSE(file->where,
                      "inputs.%s: the checkpoint \"%s\" is of a %dD mesh, but this one is %dD\n  "
                      "an input needs the same dimension",
                      given->key, path, contents.dimension, dimension);
    *input = (input_field){given->key, given->key_where, dimension, contents.components[index]};
    if (!grid)
        return STRATA_OK;
    const stored_field *field;
    TRY(located(stored_field_read(memory, path, index, &field), file));
    TRY(check_cover(given, field, grid));
    return stored_field_serve(field, input);
}

strata_status read_inputs(pool *memory, const node *root, int dimension, const mesh *grid,
                          input_fields *inputs)
{
    const node *given = node_find(root, "inputs");
    *inputs = (input_fields){0};
    if (!given || given->kind != NODE_MAP)
        return STRATA_OK;
    input_field *items;
    ALLOCATE(memory, items, given->count);
    for (int i = 0; i < given->count; i++)
        TRY(read_input(memory, given->items[i], dimension, grid, &items[i]));
    *inputs = (input_fields){given->count, items};
    return STRATA_OK;
}
