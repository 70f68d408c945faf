#include "apps/framework/case/read_tables.h"

#include "apps/framework/case/csv_table.h"
#include "apps/framework/case/read_inputs.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "mesh/axis.h"

#include <math.h>

enum { MAX_COLUMNS = 1 << 20 };

static strata_status read_listed_row(const char *name, const node *given, lookup_row *row)
{
    if (given->kind != NODE_LIST || given->count != 2) {
        message_set(given->where,
                    "a row of the table \"%s\" must be a list of two numbers, as in "
                    "[[0, 50], [100, 40]]",
                    name);
        node_append_comma_hint(given);
        return STRATA_BAD_INPUT;
    }
    row->where = given->where;
    for (int i = 0; i < 2; i++) {
        const node *cell = given->items[i];
        if (!node_to_number(cell, i ? &row->y : &row->x))
            return REFUSE(cell->where, "the table \"%s\" has \"%.60s\", where a number is needed",
                          name, cell->kind == NODE_TEXT ? cell->text : "...");
    }
    return STRATA_OK;
}

static strata_status read_columns(const node *given, csv_column columns[2])
{
    if (given->kind != NODE_LIST || given->count != 2 || given->items[0]->kind != NODE_TEXT ||
        given->items[1]->kind != NODE_TEXT)
        return REFUSE(given->where,
                      "`columns` must be a list of two headings or numbers, such as [time, power] "
                      "or [1, 3]\n  a heading with brackets or commas needs quotes");
    for (int i = 0; i < 2; i++) {
        const node *item = given->items[i];
        double number;
        if (!node_to_number(item, &number))
            columns[i] = (csv_column){item->text};
        else if (number >= 1 && number <= MAX_COLUMNS && number == floor(number))
            columns[i] = (csv_column){NULL, (int)number - 1};
        else
            return REFUSE(item->where, "there is no column %s: they are counted from 1",
                          item->text);
    }
    return STRATA_OK;
}

static strata_status read_file_rows(pool *memory, const node *given, lookup_row **rows,
                                    count_t *count)
{
    const node *file = node_find(given, "file"), *columns = node_find(given, "columns");
    if (!file)
        return REFUSE(given->where,
                      "the table \"%s\" must be a list of rows, such as [[0, 50], [100, 40]], or "
                      "{file: NAME.csv}",
                      given->key);
    const char *path;
    csv_column wanted[2];
    TRY(read_path(memory, file, &path));
    if (columns)
        TRY(read_columns(columns, wanted));
    return located(csv_read_rows(memory, path, columns ? wanted : NULL, rows, count), file);
}

static strata_status read_table(pool *memory, node *given, lookup_table *table)
{
    SCRATCH_POOL(scratch);
    lookup_row *rows;
    count_t count = given->count;
    if (given->kind == NODE_MAP)
        TRY(schema_resolve(memory, given, table_file_options));
    if (given->kind == NODE_LIST) {
        ALLOCATE(scratch, rows, count);
        for (int i = 0; i < given->count; i++)
            TRY(read_listed_row(given->key, given->items[i], &rows[i]));
    } else {
        TRY(read_file_rows(scratch, given, &rows, &count));
    }
    return lookup_create(memory, given->key, given->key_where, count, rows, table);
}

strata_status read_user_names(pool *memory, const node *root, int dimension, const mesh *grid,
                              user_names *names)
{
    const node *given = node_find(root, "tables");
    *names = (user_names){.definitions = node_find(root, "define")};
    names->is_revolved = dimension == 2 && option_boolean(node_find(root, "mesh"), "axisymmetric");
    names->axis_tolerance = names->is_revolved && grid ? mesh_axis_tolerance(grid) : 0;
    TRY(read_inputs(memory, root, dimension, grid, &names->inputs));
    if (!given || given->kind != NODE_MAP)
        return STRATA_OK;
    lookup_table *tables;
    ALLOCATE(memory, tables, given->count);
    for (int i = 0; i < given->count; i++)
        TRY(read_table(memory, given->items[i], &tables[i]));
    names->tables = (lookup_tables){given->count, tables};
    return STRATA_OK;
}

strata_status read_scope(pool *memory, const node *root, const strata_form *form, int dimension,
                         const mesh *grid, expression_scope **scope)
{
    user_names names;
    TRY(read_user_names(memory, root, dimension, grid, &names));
    return model_create_scope(memory, form, dimension, &names, scope);
}
