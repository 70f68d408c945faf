/* Two columns of a CSV file, as the rows of a table. */
#ifndef APPS_FRAMEWORK_CASE_CSV_TABLE_H
#define APPS_FRAMEWORK_CASE_CSV_TABLE_H

#include "core/expression/lookup_table.h"

typedef struct csv_column {
    const char *name; /* its heading, or NULL */
    int index;        /* else its place, from 0 */
} csv_column;

/* `wanted` has the columns of the argument and of the value, or is NULL for the first two. Titles
 * and headings may stand above the numbers. Whatever could be read in two ways is refused. */
strata_status csv_read_rows(pool *memory, const char *path, const csv_column *wanted,
                            lookup_row **rows, count_t *count);

#endif
