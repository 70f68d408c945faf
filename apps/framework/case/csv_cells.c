/* Quoting is that of RFC 4180. The separator is the one that cuts the rows into numbers. */
#include "apps/framework/case/csv_cells.h"

#include "core/base/file.h"
#include "core/base/text.h"
#include "core/options/source.h"

#include <math.h>
#include <string.h>

enum { MAX_BYTES = 32 << 20, LONGEST_NUMBER = 100 };

static const char MINUS_SIGN[] = "\xE2\x88\x92";

csv_cell csv_cell_at(const csv_row *row, int column)
{
    return column < row->width ? row->cells[column] : (csv_cell){"", 0};
}

/* Copies the digits before the decimal mark. NULL if they are in groups, but not of three. */
static const char *copy_whole_part(const char *in, char mark, char **out)
{
    const size_t leading = strspn(in, "0123456789");
    const char apart = in[leading];
    const bool may_group = leading >= 1 && leading <= 3 && *in != '0' && apart && apart != mark &&
                           strchr(".,' ", apart);
    for (size_t digits = leading;; digits = 3, in++) {
        if (strspn(in, "0123456789") != digits)
            return NULL;
        memcpy(*out, in, digits);
        *out += digits;
        in += digits;
        if (!may_group || *in != apart)
            return in;
    }
}

double csv_number(csv_cell cell, char mark)
{
    if (cell.length > LONGEST_NUMBER)
        return NAN;
    char given[LONGEST_NUMBER + 1] = "", plain[LONGEST_NUMBER + 1] = "", *out = plain;
    memcpy(given, cell.start, (size_t)cell.length);
    const size_t minus =
        strncmp(given, MINUS_SIGN, strlen(MINUS_SIGN)) == 0 ? strlen(MINUS_SIGN) : *given == '-';
    const char *rest = copy_whole_part(given + (minus ? minus : *given == '+'), mark, &out);
    if (!rest || (*rest == '.' && mark != '.'))
        return NAN;
    memcpy(out, rest, strlen(rest) + 1);
    if (*out == mark)
        *out = '.';
    if (!*plain || text_number_length(plain) != strlen(plain))
        return NAN;
    const double size = text_to_double(plain, NULL);
    return !isfinite(size) ? NAN : minus ? -size : size;
}

bool csv_is_number(csv_cell cell)
{
    return !isnan(csv_number(cell, '.')) || !isnan(csv_number(cell, ','));
}

int csv_count_numbers(const csv_row *row)
{
    int count = 0;
    for (int i = 0; i < row->width; i++)
        count += csv_is_number(row->cells[i]);
    return count;
}

static csv_cell trimmed(const char *start, const char *end)
{
    while (start < end && (*start == ' ' || *start == '\t'))
        start++;
    while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    return (csv_cell){start, (int)(end - start)};
}

/* NULL if there is none. Two quotes in a row stand for one in the text. */
static const char *closing_quote(const char *opening)
{
    const char *quote = strchr(opening + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote;
}

/* Returns the end of the cell. Quotes that do not enclose all of it are a part of its text. */
static const char *read_cell(const char *start, char separator, csv_cell *cell)
{
    const char ends[] = {separator, '\n', '\0'};
    start += strspn(start, " ");
    const char *closing = *start == '"' ? closing_quote(start) : NULL;
    const char *end = closing ? closing + 1 + strspn(closing + 1, " ") : NULL;
    if (end && strchr(ends, *end)) {
        *cell = trimmed(start + 1, closing);
        return end;
    }
    end = start + strcspn(start, ends);
    *cell = trimmed(start, end);
    return end;
}

static strata_status split(pool *memory, const char *path, const char *text, csv_sheet *sheet)
{
    count_t most_cells = 1, capacity = 0, line = 1;
    for (const char *at = text; *at; at++)
        most_cells += *at == sheet->separator || *at == '\n';
    csv_cell *next;
    ALLOCATE(memory, next, most_cells);
    while (*text) {
        csv_row row = {{path, line}, next, .is_comment = strncmp(text, "# ", 2) == 0};
        const char *end = text + row.is_comment;
        bool is_empty = true;
        for (bool goes_on = true; goes_on; end += *end != '\0') {
            end = read_cell(end, sheet->separator, &next[row.width]);
            is_empty &= next[row.width++].length == 0;
            goes_on = *end == sheet->separator;
        }
        for (; text < end; text++)
            line += *text == '\n';
        if (is_empty)
            continue;
        RESERVE(memory, sheet->rows, capacity, sheet->count + 1);
        sheet->rows[sheet->count++] = row;
        next += row.width;
    }
    return STRATA_OK;
}

static strata_status count_rows_of_numbers(const char *text, char separator, count_t *count)
{
    SCRATCH_POOL(scratch);
    csv_sheet trial = {separator};
    if (strchr(text, separator))
        TRY(split(scratch, NULL, text, &trial));
    *count = 0;
    for (count_t i = 0; i < trial.count; i++)
        *count += csv_count_numbers(&trial.rows[i]) >= 2;
    return STRATA_OK;
}

/* Decimal commas cut rows into numbers too, so a later separator must do far better to win. If none
 * gives numbers, the first that the text has serves to say which cell is wrong. */
static strata_status choose_separator(const char *text, char *chosen)
{
    count_t best = -1;
    *chosen = ',';
    for (const char *separator = "\t;,"; *separator; separator++) {
        count_t count;
        TRY(count_rows_of_numbers(text, *separator, &count));
        if (count > 2 * best && strchr(text, *separator)) {
            best = count;
            *chosen = *separator;
        }
    }
    return STRATA_OK;
}

strata_status csv_read(pool *memory, const char *path, csv_sheet *sheet)
{
    char *bytes;
    count_t size;
    const char *text;
    TRY(file_read(memory, path, MAX_BYTES, &bytes, &size));
    const strata_status status = source_decode(memory, path, bytes, size, &text);
    if (status == STRATA_BAD_INPUT)
        return REFUSE((place){path}, "this file is not text, or it is damaged\n"
                                     "  save the sheet as CSV");
    TRY(status);
    *sheet = (csv_sheet){0};
    TRY(choose_separator(text, &sheet->separator));
    return split(memory, path, text, sheet);
}
