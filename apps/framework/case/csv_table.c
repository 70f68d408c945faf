#include "apps/framework/case/csv_table.h"

#include "apps/framework/case/csv_cells.h"
#include "core/base/text.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { LONGEST_HEADING = 256, MAX_HEADINGS_LISTED = 20 };

/* Where the table is in a sheet. */
typedef struct csv_layout {
    const csv_sheet *sheet;
    int columns[2];
    const csv_row *headings;    /* NULL if there are none */
    const csv_row *first, *end; /* of the rows of numbers */
} csv_layout;

typedef enum likeness { UNLIKE, ALIKE, SAME } likeness;

/* A heading is like a name in another letter case, and with a unit in brackets after it. */
static likeness compare_heading(csv_cell cell, const char *name)
{
    char heading[LONGEST_HEADING];
    text_format(heading, sizeof heading, "%.*s", cell.length, cell.start);
    if (strcmp(heading, name) == 0)
        return SAME;
    if (text_is(heading, name))
        return ALIKE;
    size_t length = strcspn(heading, "[(");
    while (length > 0 && heading[length - 1] == ' ')
        length--;
    heading[length] = '\0';
    return text_is(heading, name) ? ALIKE : UNLIKE;
}

/* Returns how many cells of the row fit the name best, and gives the column of one. */
static int find_heading(const csv_row *row, const char *name, int *column)
{
    likeness best = ALIKE;
    int count = 0;
    for (int i = 0; i < row->width; i++) {
        const likeness found = compare_heading(row->cells[i], name);
        if (found < best)
            continue;
        count = found > best ? 1 : count + 1;
        best = found;
        *column = i;
    }
    return count;
}

static int count_filled(const csv_row *row)
{
    int count = 0;
    for (int i = 0; i < row->width; i++)
        count += row->cells[i].length > 0;
    return count;
}

static strata_status refuse_names(const char *path, const csv_sheet *sheet,
                                  const csv_column *wanted)
{
    const csv_row *best = NULL;
    for (count_t i = 0; i < sheet->count && csv_count_numbers(&sheet->rows[i]) < 2; i++)
        if (!best || count_filled(&sheet->rows[i]) > count_filled(best))
            best = &sheet->rows[i];
    int column;
    const bool has_first =
        !wanted[0].name || (best && find_heading(best, wanted[0].name, &column) > 0);
    message_set(best ? best->where : (place){path, 1}, "there is no column \"%s\"\n  ",
                wanted[has_first].name);
    for (int i = 0; best && i < MIN(best->width, MAX_HEADINGS_LISTED); i++)
        message_append("%s\"%.*s\"", i ? ", " : "the headings are: ", CSV_SHOWN(best->cells[i]));
    message_append("%s`columns` also takes numbers, from 1", best ? ". " : "");
    return STRATA_BAD_INPUT;
}

/* The headings are the first row that has all the names. */
static strata_status find_named(const char *path, const csv_column *wanted, csv_layout *at)
{
    for (const csv_row *row = at->first; row < at->end; row++) {
        int fits[2] = {1, 1};
        for (int c = 0; c < 2; c++)
            if (wanted[c].name)
                fits[c] = find_heading(row, wanted[c].name, &at->columns[c]);
        if (!fits[0] || !fits[1])
            continue;
        if (fits[0] > 1 || fits[1] > 1)
            return REFUSE(row->where,
                          "several columns are called \"%s\"\n  give `columns` a number, from 1",
                          wanted[fits[0] == 1].name);
        at->headings = row;
        at->first = row + 1;
        return STRATA_OK;
    }
    return refuse_names(path, at->sheet, wanted);
}

/* A table need not start in the sheet's first column. */
static int first_filled_column(const csv_layout *at)
{
    int least = -1;
    for (const csv_row *row = at->first; row < at->end; row++) {
        int column = 0;
        while (row->cells[column].length == 0)
            column++;
        if (csv_count_numbers(row) >= 2 && (least < 0 || column < least))
            least = column;
    }
    return MAX(least, 0);
}

/* The table starts at its first row of two numbers. A row with one number is a title only above
 * the headings: below them it is a mistake, and must not be dropped in silence. */
static void skip_titles(csv_layout *at)
{
    const bool is_named = at->headings != NULL;
    const csv_row *doubtful = NULL, *row = at->first;
    for (; row < at->end; row++) {
        const int numbers = csv_is_number(csv_cell_at(row, at->columns[0])) +
                            csv_is_number(csv_cell_at(row, at->columns[1]));
        if (numbers == 2 && !row->is_comment)
            break;
        if (numbers == 1 && !doubtful && !row->is_comment)
            doubtful = row;
        if (!is_named && csv_count_numbers(row) == 0 && count_filled(row) >= 2) {
            at->headings = row;
            doubtful = NULL;
        }
    }
    at->first = doubtful ? doubtful : row;
}

static bool holds_data(const csv_layout *at, const csv_row *row)
{
    return !row->is_comment &&
           csv_cell_at(row, at->columns[0]).length + csv_cell_at(row, at->columns[1]).length > 0;
}

/* An unquoted 1,000 or 0,5 between commas is two cells, and shifts the columns after it. So does a
 * column of row numbers that the headings leave out. */
static strata_status check_widths(const csv_layout *at)
{
    const bool has_commas = at->sheet->separator == ',';
    int narrowest = INT_MAX;
    for (const csv_row *row = at->first; row < at->end; row++)
        if (holds_data(at, row) && csv_count_numbers(row) >= 2)
            narrowest = MIN(narrowest, row->width);
    for (const csv_row *row = at->first; row < at->end; row++) {
        const bool passes_headings =
            at->headings && csv_is_number(csv_cell_at(row, at->headings->width));
        const bool passes_rows = has_commas && row->width > narrowest;
        if (holds_data(at, row) && (passes_headings || passes_rows) && csv_count_numbers(row) > 2)
            return REFUSE(row->where, "this row is ambiguous: it has %d cells, but %s has %d\n  %s",
                          row->width, passes_headings ? "the row of headings" : "another row",
                          passes_headings ? at->headings->width : narrowest,
                          has_commas ? "commas separate the cells here, so write 1000 for 1,000 "
                                       "and 0.5 for 0,5"
                                     : "give each column a heading");
    }
    return STRATA_OK;
}

static bool has_whole_numbers_only(const csv_layout *at)
{
    for (const csv_row *row = at->first; row < at->end; row++)
        for (int i = 0; i < row->width; i++)
            if (memchr(row->cells[i].start, '.', (size_t)row->cells[i].length))
                return false;
    return true;
}

/* Of more than two columns, the first two may not be what the user means. */
static strata_status check_default_columns(const csv_layout *at)
{
    if (csv_count_numbers(at->first) <= 2)
        return STRATA_OK;
    if (at->headings && csv_cell_at(at->headings, at->columns[0]).length == 0)
        return REFUSE(at->headings->where,
                      "the first column has no heading, so it may only number the rows\n"
                      "  choose the two with `columns`, such as [2, 3]");
    if (!at->headings && at->sheet->separator == ',' && has_whole_numbers_only(at))
        return REFUSE(at->first->where,
                      "this row is ambiguous: a comma may separate cells, or be a part of a number "
                      "such as 1,000 or 0,5\n  if all separate cells, give `columns: [1, 2]`");
    return STRATA_OK;
}

/* The decimal mark of the first number in a column that only one mark can explain, or 0. */
static char shown_mark(const csv_layout *at, int column)
{
    for (const csv_row *row = at->first; row < at->end; row++) {
        const csv_cell cell = csv_cell_at(row, column);
        const bool fits_point = !isnan(csv_number(cell, '.'));
        const bool fits_comma = !isnan(csv_number(cell, ','));
        if (!row->is_comment && fits_point != fits_comma)
            return fits_point ? '.' : ',';
    }
    return '\0';
}

static strata_status refuse_cell(const csv_row *row, int column)
{
    const csv_cell cell = csv_cell_at(row, column);
    if (cell.length == 0)
        return REFUSE(row->where, "column %d is empty in this row, where a number is needed",
                      column + 1);
    if (csv_is_number(cell))
        return REFUSE(row->where,
                      "column %d mixes decimal points and decimal commas: here it has \"%.*s\"",
                      column + 1, CSV_SHOWN(cell));
    return REFUSE(row->where,
                  "column %d has the text \"%.*s\", where a number is needed\n"
                  "  titles, units and notes may stand above the numbers",
                  column + 1, CSV_SHOWN(cell));
}

/* In 1,000 and 1.000 the mark may be decimal or set thousands apart. The column's own `mark` tells
 * which. Without one it is decimal if it is the `likely` mark, and else ambiguous. */
static strata_status read_number(const csv_row *row, int column, char mark, char likely,
                                 double *value)
{
    const csv_cell cell = csv_cell_at(row, column);
    *value = csv_number(cell, mark == ',' ? ',' : '.');
    if (isnan(*value))
        return refuse_cell(row, column);
    const double other = mark ? *value : csv_number(cell, ',');
    if (other == *value)
        return STRATA_OK;
    if (!likely || !memchr(cell.start, likely, (size_t)cell.length))
        return REFUSE(row->where,
                      "\"%.*s\" in column %d is ambiguous: it may be %.15g or %.15g\n"
                      "  save the numbers with no separator of thousands, or with four decimals",
                      CSV_SHOWN(cell), column + 1, *value, other);
    *value = likely == ',' ? other : *value;
    return STRATA_OK;
}

static strata_status read_numbers(const csv_layout *at, lookup_row *rows, count_t *count)
{
    const char marks[2] = {shown_mark(at, at->columns[0]), shown_mark(at, at->columns[1])};
    char likely = marks[marks[0] ? 0 : 1];
    if (!likely && at->sheet->separator == ',')
        likely = '.';
    *count = 0;
    for (const csv_row *row = at->first; row < at->end; row++) {
        if (!holds_data(at, row))
            continue;
        lookup_row *read = &rows[(*count)++];
        read->where = row->where;
        TRY(read_number(row, at->columns[0], marks[0], likely, &read->x));
        TRY(read_number(row, at->columns[1], marks[1], likely, &read->y));
    }
    return STRATA_OK;
}

strata_status csv_read_rows(pool *memory, const char *path, const csv_column *wanted,
                            lookup_row **rows, count_t *count)
{
    SCRATCH_POOL(scratch);
    csv_sheet sheet;
    TRY(csv_read(scratch, path, &sheet));
    if (sheet.count == 0)
        return REFUSE(((place){path, 1}), "the file is empty, and a table needs at least two rows");
    csv_layout at = {&sheet, .first = sheet.rows, .end = sheet.rows + sheet.count};
    const int leftmost = wanted ? 0 : first_filled_column(&at);
    for (int c = 0; c < 2; c++)
        at.columns[c] = wanted ? wanted[c].index : leftmost + c;
    if (wanted && (wanted[0].name || wanted[1].name))
        TRY(find_named(path, wanted, &at));
    skip_titles(&at);
    if (at.first == at.end)
        return REFUSE(at.end[-1].where,
                      "no row has numbers in columns %d and %d, and a table needs at least two "
                      "rows\n  commas, semicolons or tabs must separate the cells",
                      at.columns[0] + 1, at.columns[1] + 1);
    TRY(check_widths(&at));
    if (!wanted)
        TRY(check_default_columns(&at));
    ALLOCATE(memory, *rows, at.end - at.first);
    return read_numbers(&at, *rows, count);
}
