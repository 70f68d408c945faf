/* The cells of a CSV file, and the numbers in them, as spreadsheets write them. */
#ifndef APPS_FRAMEWORK_CASE_CSV_CELLS_H
#define APPS_FRAMEWORK_CASE_CSV_CELLS_H

#include "core/base/pool.h"

/* A stretch of the file's text, without its quotes and the spaces around it. */
typedef struct csv_cell {
    const char *start;
    int length;
} csv_cell;

/* The arguments of "%.*s". */
#define CSV_SHOWN(cell) MIN((cell).length, 60), (cell).start

typedef struct csv_row {
    place where;
    const csv_cell *cells;
    int width;
    bool is_comment; /* it starts with "# ", which its first cell leaves out */
} csv_row;

typedef struct csv_sheet {
    char separator;
    count_t count;
    csv_row *rows; /* those that are not empty */
} csv_sheet;

/* Finds the encoding and the separator: a tab, a semicolon or a comma. The path is borrowed. */
strata_status csv_read(pool *memory, const char *path, csv_sheet *sheet);

/* Columns count from 0. A cell past the end of the row is empty. */
csv_cell csv_cell_at(const csv_row *row, int column);

/* The cell's number if the decimal mark is `mark`, a point or a comma; or NaN. The other of the
 * two, a space or an apostrophe may set the thousands apart. */
double csv_number(csv_cell cell, char mark);

/* With either mark. */
bool csv_is_number(csv_cell cell);
int csv_count_numbers(const csv_row *row);

#endif
