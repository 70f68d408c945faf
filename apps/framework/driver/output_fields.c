#include "apps/framework/driver/output_fields.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "core/options/option.h"
#include "fem/output/vtkhdf.h"

#include <string.h>

/* The components of a vector, a symmetric tensor and any other tensor, in VTK's order. */
static const char *const vector_parts[] = {".x", ".y", ".z", NULL};
static const char *const symmetric_parts[] = {".xx", ".yy", ".zz", ".xy", ".yz", ".xz", NULL};
static const char *const tensor_parts[] = {".xx", ".xy", ".xz", ".yx", ".yy",
                                           ".yz", ".zx", ".zy", ".zz", NULL};

/* A field of the solution, or its gradient. */
static strata_status add_own_field(model *problem, const model_field *field, bool is_gradient,
                                   output_field *added)
{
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

static bool is_among(const char *suffix, const char *const *parts)
{
    while (*parts && strcmp(*parts, suffix) != 0)
        parts++;
    return *parts != NULL;
}

/* The components of the vector or tensor that the form derives under that name, or NULL. */
static const char *const *parts_of(const model *problem, const char *stem)
{
    const strata_form *form = problem->form;
    const size_t length = strlen(stem);
    const char *const *parts = NULL;
    for (count_t i = 0; i < form->derived_count; i++) {
        const char *name = form->derived[i].name;
        if (!form_offers(&form->derived[i], problem->dimension) || strncmp(name, stem, length) != 0)
            continue;
        if (is_among(name + length, vector_parts))
            return vector_parts;
        if (is_among(name + length, symmetric_parts))
            parts = symmetric_parts;
        else if (is_among(name + length, tensor_parts))
            return tensor_parts;
    }
    return parts;
}

/* A derived scalar if `suffixes` is NULL, else a vector or a tensor, with 0 for what the form
 * lacks. */
static strata_status read_derived(model *problem, const char *stem, const char *const *suffixes,
                                  output_field *added)
{
    SCRATCH_POOL(scratch);
    const expression *parts[MAX_QUANTITY_COMPONENTS];
    int count = 0;
    do {
        const char *name, *mirror = "", *suffix = suffixes ? suffixes[count] : "";
        TRY(text_create(scratch, &name, "%s%s", stem, suffix));
        if (strlen(suffix) == 3)
            TRY(text_create(scratch, &mirror, "%s.%c%c", stem, suffix[2], suffix[1]));
        const bool exists = form_find_derived(problem->form, problem->dimension, name) ||
                            form_find_derived(problem->form, problem->dimension, mirror);
        TRY(expression_parse(problem->scope, &(node){NODE_TEXT, .text = exists ? name : "0"},
                             &parts[count++]));
    } while (suffixes && suffixes[count]);
    added->is_vector = suffixes == vector_parts;
    added->reads_results = true;
    return model_derive_quantity(problem, &(quantity){added->name}, count, parts, &added->of);
}

static bool has_name(const output_field *fields, int count, const char *name)
{
    for (int f = 0; f < count; f++)
        if (strcmp(fields[f].name, name) == 0)
            return true;
    return false;
}

static strata_status add_all_derived(model *problem, output_field *fields, int *count)
{
    const strata_form *form = problem->form;
    for (count_t i = 0; i < form->derived_count; i++) {
        if (!form_offers(&form->derived[i], problem->dimension))
            continue;
        const char *name = form->derived[i].name, *suffix = name + strcspn(name, ".");
        const bool is_part = is_among(suffix, vector_parts) || is_among(suffix, tensor_parts);
        if (is_part)
            TRY(text_create(problem->memory, &name, "%.*s", (int)(suffix - name), name));
        if (has_name(fields, *count, name))
            continue;
        output_field *added = &fields[*count];
        *added = (output_field){name, .first = -1};
        TRY(read_derived(problem, name, is_part ? parts_of(problem, name) : NULL, added));
        *count += !(added->of->uses & USES_FACET); /* as a definition of that name may */
    }
    return STRATA_OK;
}

/* ParaView wants a matrix as 3 by 3. */
static strata_status read_whole(model *problem, const node *item, output_field *added)
{
    quantity origin = {.where = item->where};
    expression_tensor whole;
    TRY(node_path(problem->memory, item, &origin.key));
    TRY(expression_parse_tensor(problem->scope, item, &whole));
    added->is_vector = whole.rank == 1;
    const expression *parts[9];
    const int count = whole.rank == 2 ? 9 : whole.size;
    for (int i = 0; i < count; i++)
        if (i / 3 < whole.size && i % 3 < whole.size)
            parts[i] = whole.at[i / 3 * whole.size + i % 3];
        else
            TRY(expression_constant(problem->scope, 0, &parts[i]));
    return model_derive_quantity(problem, &origin, count, parts, &added->of);
}

/* An expression, a vector of them, or the name of a derived vector or tensor. */
static strata_status read_given(model *problem, const node *definitions, const node *item,
                                output_field *added)
{
    *added = (output_field){item->key, item->kind == NODE_LIST, .first = -1};
    const bool may_be_whole = item->kind == NODE_TEXT && !node_find_exact(definitions, item->text);
    const char *const *suffixes = may_be_whole ? parts_of(problem, item->text) : NULL;
    if (suffixes)
        return read_derived(problem, item->text, suffixes, added);
    const count_t earlier = expression_scope_results_read(problem->scope);
    TRY(item->kind == NODE_TEXT ? read_whole(problem, item, added)
                                : read_scalar_or_vector(problem, item, &added->of));
    added->reads_results = expression_scope_results_read(problem->scope) > earlier;
    return check_in_cells(added->of);
}

strata_status output_fields_name_mode(pool *memory, const model *problem, int index, int field,
                                      const char **name)
{
    return problem->field_count == 1
               ? text_create(memory, name, "mode_%d", index + 1)
               : text_create(memory, name, "mode_%d_%s", index + 1, problem->fields[field].name);
}

static strata_status refuse_name_of_mode(const model *problem, const node *root, const node *item)
{
    SCRATCH_POOL(scratch);
    for (int j = 0; j < option_integer(root, "modes"); j++)
        for (int f = 0; f < problem->field_count; f++) {
            const char *name;
            TRY(output_fields_name_mode(scratch, problem, j, f, &name));
            if (strcmp(name, item->key) == 0)
                return REFUSE(item->key_where, "the output has a mode \"%s\" already", name);
        }
    return STRATA_OK;
}

strata_status output_fields_read(model *problem, const node *root, bool is_for_hdf5, int *count,
                                 output_field **fields)
{
    const node *output = node_find(root, "output"), *given = node_find(output, "fields");
    *count = 0;
    ALLOCATE(problem->memory, *fields,
             2 * problem->field_count + (given ? given->count : problem->form->derived_count));
    for (int is_gradient = 0; is_gradient <= option_boolean(output, "gradient"); is_gradient++)
        for (int f = 0; f < problem->field_count; f++)
            TRY(add_own_field(problem, &problem->fields[f], is_gradient, &(*fields)[(*count)++]));
    if (!given)
        return node_find(output, "file") || node_find(output, "report")
                   ? add_all_derived(problem, *fields, count)
                   : STRATA_OK;
    for (int i = 0; i < given->count; i++) {
        const node *item = given->items[i];
        if (!item->key[0])
            return REFUSE(item->key_where, "a field of the output needs a name");
        if (has_name(*fields, *count, item->key))
            return REFUSE(item->key_where, "the output has a field \"%s\" already", item->key);
        TRY(refuse_name_of_mode(problem, root, item));
        if (is_for_hdf5 && !vtkhdf_takes_name(item->key))
            return REFUSE(item->key_where,
                          "a field of a VTKHDF file cannot be named \"%s\"\n"
                          "  a name there has no slash, and is more than a dot",
                          item->key);
        TRY(read_given(problem, node_find(root, "define"), item, &(*fields)[(*count)++]));
    }
    return STRATA_OK;
}
