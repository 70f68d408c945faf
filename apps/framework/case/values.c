#include "apps/framework/case/values.h"

#include "core/base/file.h"
#include "core/base/text.h"
#include "core/ranks/ranks.h"

#include <string.h>

strata_status read_point(pool *memory, expression_scope *scope, const node *list, int dimension,
                         double x[3])
{
    const char *key;
    TRY(node_path(memory, list, &key));
    const bool is_single = list->kind == NODE_TEXT && dimension == 1;
    if (!is_single && (list->kind != NODE_LIST || list->count != dimension)) {
        message_set(list->where, "%s must be a list of %d numbers, since the mesh is %dD", key,
                    dimension, dimension);
        node_append_comma_hint(list);
        return STRATA_BAD_INPUT;
    }
    for (int axis = 0; axis < dimension; axis++) {
        const node *item = is_single ? list : list->items[axis];
        const expression *value = NULL;
        if (item->kind == NODE_TEXT)
            TRY(expression_parse(scope, item, &value));
        if (!value || expression_uses(value))
            return REFUSE(item->where, "the entries of %s must be constants", key);
        x[axis] = expression_value(value);
    }
    return STRATA_OK;
}

strata_status read_path(pool *memory, const node *text, const char **path)
{
    if (text->kind == NODE_TEXT && text->text[0])
        return file_resolve(memory, text->origin, text->text, path);
    TRY(node_path(memory, text, path));
    return REFUSE(text->where, "%s must be the name of a file", *path);
}

bool has_ending(const char *path, const char *endings)
{
    for (const char *next = strchr(endings, '.'); next; next = strchr(next, '.')) {
        char ending[16];
        next += text_format(ending, sizeof ending, "%.*s", (int)strcspn(next, ", "), next);
        if (text_ends_with(path, ending))
            return true;
    }
    return false;
}

strata_status read_target(pool *memory, const node *name, const char *endings, const char **path)
{
    if (!name)
        return STRATA_OK;
    TRY(read_path(memory, name, path));
    if (!has_ending(*path, endings)) {
        TRY(node_path(memory, name, path));
        return REFUSE(name->where, "%s must end in %s, but is \"%s\"", *path, endings, name->text);
    }
    return ON_FIRST_RANK(located(file_check_writable(*path), name));
}

strata_status read_group(const mesh *grid, const char *name, place where, unsigned dimensions,
                         const char *kind, int *group)
{
    bool is_all = text_is(name, "all") && dimensions >> (grid->dimension - 1) & 1;
    for (const mesh_group *own = grid->groups; own < grid->groups + grid->group_count; own++)
        if (own->name && strcmp(own->name, name) == 0 && own->dimension == grid->dimension - 1)
            is_all = false;
    *group = WHOLE_BOUNDARY;
    if (is_all)
        return STRATA_OK;
    const mesh_group *found;
    TRY(mesh_find_group(grid, name, dimensions, kind, where, &found));
    *group = (int)(found - grid->groups);
    return STRATA_OK;
}

/* The first of that shape, or else the first of all. */
static strata_status choose_field(const model *problem, const node *item, const char *use,
                                  unsigned shapes, int *field)
{
    int fitting = 0;
    *field = 0;
    for (int f = form_primal_fields(problem->form) - 1; f >= 0; f--)
        if (shapes >> problem->fields[f].is_vector & 1) {
            *field = f;
            fitting++;
        }
    if (fitting < 2)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const char *path;
    TRY(node_path(scratch, item, &path));
    notice("%s names no field, so its %s is that of %s, the first of %d\n  add `field` with the "
           "one that you mean",
           path, use, problem->fields[*field].name, fitting);
    return STRATA_OK;
}

strata_status read_field_name(const model *problem, const node *item, const char *use,
                              unsigned shapes, int *field)
{
    const int count = form_primal_fields(problem->form);
    const node *name = node_find(item, "field");
    if (!name)
        return choose_field(problem, item, use, shapes, field);
    for (*field = 0; *field < count; ++*field)
        if (text_is(name->text, problem->fields[*field].name))
            return STRATA_OK;
    SCRATCH_POOL(scratch);
    const char *path;
    TRY(node_path(scratch, name, &path));
    message_set(name->where, "%s: there is no field \"%s\" with a %s", path, name->text, use);
    for (int f = 0; f < count; f++)
        message_append("%s%s", f ? ", " : "\n  those that have one are: ", problem->fields[f].name);
    return STRATA_BAD_INPUT;
}

strata_status read_data(model *problem, const node *value, strata_shape shape,
                        const quantity **read)
{
    TRY(model_read_quantity(problem, value, shape, read));
    if ((*read)->uses & (USES_FIELDS | USES_SITE))
        return REFUSE(value->where, "%s cannot depend on the solution", (*read)->key);
    return STRATA_OK;
}

strata_status read_scalar_or_vector(model *problem, const node *value, const quantity **read)
{
    return model_read_quantity(problem, value,
                               value->kind == NODE_LIST ? STRATA_VECTOR : STRATA_SCALAR, read);
}

strata_status check_in_cells(const quantity *read)
{
    if (!(read->uses & USES_FACET))
        return STRATA_OK;
    return REFUSE(read->where,
                  "%s reads %s, which only a facet has\n"
                  "  take its `integral`, `mean`, `max` or `min`, with `over` a group of facets",
                  read->key, read->uses & USES_NORMAL ? "the normal" : "a boundary coefficient");
}

strata_status located(strata_status status, const node *at)
{
    if (status == STRATA_BAD_INPUT && at)
        message_locate(at->where);
    return status;
}
