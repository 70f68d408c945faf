/* Reading Matrix Market files: a banner, comments, a line of sizes, and then an entry a line.
 *
 * The entries are cut into pieces at line ends. The threads first count each piece's lines, which
 * checks the promised count before anything is allocated by it, and then parse them. */
#include "core/algebra/matrix_market.h"

#include "core/base/file.h"
#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

enum { PIECE_BYTES = 1 << 18, LONGEST_WORD = 40 };

/* In the order of the banner's words. */
enum { MATRIX, VECTOR };
enum { COORDINATE, ARRAY };
enum { REAL, DOUBLE, INTEGER, PATTERN };
enum { GENERAL, SYMMETRIC, SKEW };

/* A place in the text, which ends with a NUL. */
typedef struct cursor {
    const char *at;
    place where;
} cursor;

typedef struct piece {
    const char *begin;
    count_t lines, entries; /* its own at first, then those before it */
} piece;

typedef struct reader {
    place sizes; /* the line that has them */
    int object, format, field, symmetry;
    count_t rows, columns, entries;
    piece *pieces;
    column_t *row, *column;
    double *value;
} reader;

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r';
}

static bool ends_word(char c)
{
    return is_blank(c) || c == '\n' || c == '\0';
}

/* Skips blanks, and tells whether the line is over. */
static bool at_line_end(cursor *text)
{
    while (is_blank(*text->at))
        text->at++;
    return ends_word(*text->at);
}

static void next_line(cursor *text)
{
    text->at = strchrnul(text->at, '\n');
    text->at += *text->at == '\n';
    text->where.line++;
}

static bool has_data(cursor *text)
{
    return !at_line_end(text) && *text->at != '%';
}

/* The next word, shortened and made printable. */
static void take_word(cursor *text, char word[LONGEST_WORD + 1])
{
    int length = 0;
    for (at_line_end(text); !ends_word(*text->at); text->at++)
        if (length < LONGEST_WORD)
            word[length++] = *text->at > ' ' && *text->at <= '~' ? *text->at : '?';
    word[length] = '\0';
}

static strata_status refuse_word(cursor text, const char *expected)
{
    char word[LONGEST_WORD + 1];
    take_word(&text, word);
    if (!word[0])
        return REFUSE(text.where, "expected %s, but the line ends", expected);
    return REFUSE(text.where, "expected %s, not \"%s\"", expected, word);
}

static strata_status end_line(cursor *text)
{
    return at_line_end(text) ? STRATA_OK : refuse_word(*text, "the end of the line");
}

static strata_status read_keyword(cursor *text, const char *const *keywords, const char *expected,
                                  int *index)
{
    const cursor before = *text;
    char word[LONGEST_WORD + 1];
    take_word(text, word);
    for (*index = 0; keywords[*index]; ++*index)
        if (text_is(word, keywords[*index]))
            return STRATA_OK;
    return refuse_word(before, expected);
}

static strata_status read_count(cursor *text, const char *expected, count_t *count)
{
    at_line_end(text);
    const char *const first = text->at + (*text->at == '+'), *at = first;
    for (*count = 0; *at >= '0' && *at <= '9' && *count < INT64_MAX / 16; at++)
        *count = 10 * *count + (*at - '0');
    if (at == first || !ends_word(*at))
        return refuse_word(*text, expected);
    text->at = at;
    return STRATA_OK;
}

/* Fortran writes 1.5D+03. `*end` is where the number's start stopped being one to C. */
static void read_fortran_number(const char *start, const char **end, double *value)
{
    char word[LONGEST_WORD + 1];
    const size_t length = (size_t)(*end - start) + strcspn(*end, " \t\r\n");
    if ((**end != 'D' && **end != 'd') || length > LONGEST_WORD)
        return;
    text_format(word, sizeof word, "%.*s", (int)length, start);
    word[*end - start] = 'e';
    const char *stop;
    *value = text_to_double(word, &stop);
    *end = start + (stop - word);
}

static strata_status read_value(cursor *text, int field, double *value)
{
    const char *end = text->at;
    *value = at_line_end(text) ? NAN : text_to_double(text->at, &end);
    if (isfinite(*value) && !ends_word(*end))
        read_fortran_number(text->at, &end, value);
    if (!isfinite(*value) || !ends_word(*end))
        return refuse_word(*text, "a finite number");
    if (field == INTEGER && *value != floor(*value))
        return refuse_word(*text, "an integer, as the first line says");
    text->at = end;
    return STRATA_OK;
}

#define KEYWORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static strata_status read_banner(cursor *text, reader *file)
{
    int only;
    if (strncmp(text->at, "\x1f\x8b", 2) == 0)
        return REFUSE(text->where, "the file is compressed\n  unpack it with gunzip");
    if (strncmp(text->at, "\xef\xbb\xbf", 3) == 0) /* a byte order mark */
        text->at += 3;
    TRY(read_keyword(text, KEYWORDS("%%MatrixMarket"), "the banner %%MatrixMarket", &only));
    TRY(read_keyword(text, KEYWORDS("matrix", "vector"), "the object matrix or vector",
                     &file->object));
    TRY(read_keyword(text, KEYWORDS("coordinate", "array"), "the format coordinate or array",
                     &file->format));
    TRY(read_keyword(text, KEYWORDS("real", "double", "integer", "pattern"),
                     "the field real, integer or pattern", &file->field));
    TRY(read_keyword(text, KEYWORDS("general", "symmetric", "skew-symmetric"),
                     "the symmetry general, symmetric or skew-symmetric", &file->symmetry));
    if (file->field == PATTERN && (file->format == ARRAY || file->symmetry == SKEW))
        return REFUSE(text->where, "a pattern can be neither an array nor skew-symmetric");
    return end_line(text);
}

/* The first row that an array lists in that column. */
static count_t first_listed_row(const reader *file, count_t column)
{
    return file->symmetry == GENERAL ? 0 : column + (file->symmetry == SKEW);
}

static strata_status read_sizes(cursor *text, reader *file)
{
    do
        next_line(text);
    while (*text->at && !has_data(text));
    file->sizes = text->where;
    TRY(read_count(text, "the number of rows", &file->rows));
    file->columns = 1;
    if (file->object == MATRIX)
        TRY(read_count(text, "the number of columns", &file->columns));
    if (file->format == COORDINATE)
        TRY(read_count(text, "the number of entries", &file->entries));
    TRY(end_line(text));
    next_line(text);

    const count_t rows = file->rows, longer = MAX(rows, file->columns), bytes_per_row = 64;
    if (longer > COLUMN_MAX || longer * bytes_per_row > system_available_bytes())
        return REFUSE(file->sizes, "a matrix of %lld by %lld is too large", (long long)rows,
                      (long long)file->columns);
    if (file->symmetry != GENERAL && rows != file->columns)
        return REFUSE(file->sizes, "a matrix with a symmetry must be square, not %lld by %lld",
                      (long long)rows, (long long)file->columns);
    if (file->format == ARRAY)
        file->entries = file->symmetry == GENERAL
                            ? rows * file->columns
                            : rows * (file->symmetry == SKEW ? rows - 1 : rows + 1) / 2;
    return STRATA_OK;
}

static strata_status count_lines(void *context, count_t task, int thread)
{
    (void)thread;
    piece *part = ((const reader *)context)->pieces + task;
    cursor text = {part->begin};
    count_t entries = 0;
    for (; text.at < part[1].begin; next_line(&text))
        entries += has_data(&text);
    *part = (piece){part->begin, text.where.line, entries};
    return STRATA_OK;
}

static strata_status read_position(cursor *text, const reader *file, count_t entry)
{
    count_t row, column = 1;
    TRY(read_count(text, "a row number", &row));
    if (file->object == MATRIX)
        TRY(read_count(text, "a column number", &column));
    if (row < 1 || row > file->rows || column < 1 || column > file->columns)
        return REFUSE(text->where, "the entry (%lld, %lld) is outside the matrix of %lld by %lld%s",
                      (long long)row, (long long)column, (long long)file->rows,
                      (long long)file->columns,
                      row && column ? "" : "\n  rows and columns are numbered from 1");
    if (row - 1 < first_listed_row(file, column - 1))
        return REFUSE(text->where,
                      "the entry (%lld, %lld) is %s the diagonal, where a %ssymmetric file has none"
                      "\n  list the lower triangle alone, or call the matrix general",
                      (long long)row, (long long)column, row == column ? "on" : "above",
                      file->symmetry == SKEW ? "skew-" : "");
    file->row[entry] = (column_t)(row - 1);
    file->column[entry] = (column_t)(column - 1);
    return STRATA_OK;
}

static strata_status parse_lines(void *context, count_t task, int thread)
{
    (void)thread;
    const reader *file = context;
    const piece *part = file->pieces + task;
    cursor text = {part->begin, {file->sizes.file, file->sizes.line + 1 + part->lines}};
    for (count_t entry = part->entries; text.at < part[1].begin; next_line(&text)) {
        if (!has_data(&text))
            continue;
        if (entry >= file->entries)
            return REFUSE(text.where,
                          "there are more entries than the %lld that line %lld promises",
                          (long long)file->entries, (long long)file->sizes.line);
        if (file->format == COORDINATE)
            TRY(read_position(&text, file, entry));
        file->value[entry] = 1;
        if (file->field != PATTERN)
            TRY(read_value(&text, file->field, &file->value[entry]));
        TRY(end_line(&text));
        entry++;
    }
    return STRATA_OK;
}

/* An array goes down its columns. */
static void place_array(const reader *file)
{
    for (count_t column = 0, entry = 0; entry < file->entries; column++)
        for (count_t row = first_listed_row(file, column); row < file->rows; row++, entry++) {
            file->row[entry] = (column_t)row;
            file->column[entry] = (column_t)column;
        }
}

static strata_status read_entries(pool *memory, const char *begin, const char *end, reader *file)
{
    const count_t count = (end - begin) / PIECE_BYTES + 1;
    ALLOCATE(memory, file->pieces, count + 1);
    file->pieces[0].begin = begin;
    for (count_t k = 1; k <= count; k++) {
        cursor text = {k == count ? end
                                  : MAX(begin + k * PIECE_BYTES, file->pieces[k - 1].begin) - 1};
        next_line(&text);
        file->pieces[k].begin = text.at;
    }
    TRY(parallel_run(count, count_lines, file));
    count_t lines = 0, found = 0;
    for (piece *part = file->pieces; part < file->pieces + count; part++) {
        const piece own = *part;
        *part = (piece){own.begin, lines, found};
        lines += own.lines;
        found += own.entries;
    }

    ALLOCATE(memory, file->row, found);
    ALLOCATE(memory, file->column, found);
    ALLOCATE(memory, file->value, found);
    TRY(parallel_run(count, parse_lines, file));
    if (found < file->entries)
        return REFUSE(((place){file->sizes.file, file->sizes.line + lines}),
                      "the file ends after %lld of the %lld entries that line %lld promises",
                      (long long)found, (long long)file->entries, (long long)file->sizes.line);
    if (file->format == ARRAY)
        place_array(file);
    return STRATA_OK;
}

static strata_status read_file(pool *memory, const char *path, reader *file)
{
    SCRATCH_POOL(scratch);
    char *bytes;
    count_t size;
    TRY(file_read(scratch, path, system_available_bytes() / 2, &bytes, &size));
    cursor text = {bytes, {path, 1}};
    TRY(read_banner(&text, file));
    if (strlen(bytes) < (size_t)size) {
        for (text.where.line = 1; *bytes; bytes++)
            text.where.line += *bytes == '\n';
        return REFUSE(text.where, "there is a NUL byte, so this is no text file");
    }
    TRY(read_sizes(&text, file));
    return read_entries(memory, text.at, bytes + size, file);
}

/* The first pass counts each row's entries, and the second fills the row from its end. */
static void put_entry(const sparse *rows, bool is_counting, column_t row, column_t column,
                      double value)
{
    if (is_counting) {
        rows->start[row]++;
        return;
    }
    const count_t at = --rows->start[row];
    rows->column[at] = column;
    rows->value[at] = value;
}

/* A symmetry gives each entry off the diagonal its mirror image. An array's zeros are left out. */
static void put_entries(const sparse *rows, bool is_counting, const reader *file)
{
    for (count_t k = file->entries - 1; k >= 0; k--) {
        const double value = file->value[k];
        if (file->format == ARRAY && value == 0)
            continue;
        put_entry(rows, is_counting, file->row[k], file->column[k], value);
        if (file->symmetry != GENERAL && file->row[k] != file->column[k])
            put_entry(rows, is_counting, file->column[k], file->row[k],
                      file->symmetry == SKEW ? -value : value);
    }
}

/* A counting sort into rows, which may have repeated columns, in any order. */
static strata_status sort_by_row(pool *memory, const reader *file, sparse **rows)
{
    const count_t most = file->symmetry == GENERAL ? file->entries : 2 * file->entries;
    TRY(sparse_create(memory, file->rows, file->columns, most, rows));
    put_entries(*rows, true, file);
    for (count_t i = 0; i < file->rows; i++)
        (*rows)->start[i + 1] += (*rows)->start[i];
    put_entries(*rows, false, file);
    return STRATA_OK;
}

static strata_status check_sums(const reader *file, count_t count, const double *values)
{
    for (count_t k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return REFUSE(((place){file->sizes.file}),
                          "repeated entries add up to a number that is not finite");
    return STRATA_OK;
}

strata_status matrix_market_read(pool *memory, const char *path, sparse **matrix)
{
    SCRATCH_POOL(scratch);
    SCRATCH_POOL(triplets);
    reader file = {{NULL}};
    sparse *rows;
    TRY(read_file(triplets, path, &file));
    TRY(sort_by_row(scratch, &file, &rows));
    pool_release(triplets);
    TRY(sparse_from_rows(memory, rows->rows, rows->columns, rows->start, rows->column, rows->value,
                         matrix));
    return check_sums(&file, (*matrix)->start[file.rows], (*matrix)->value);
}

strata_status matrix_market_read_vector(pool *memory, const char *path, count_t size, double **x)
{
    SCRATCH_POOL(scratch);
    reader file = {{NULL}};
    TRY(read_file(scratch, path, &file));
    if (MIN(file.rows, file.columns) > 1 || file.rows * file.columns != size)
        return REFUSE(file.sizes, "expected a vector of %lld entries, not a matrix of %lld by %lld",
                      (long long)size, (long long)file.rows, (long long)file.columns);
    ALLOCATE(memory, *x, size);
    for (count_t k = 0; k < file.entries; k++) {
        double *entry = *x + file.row[k] + file.column[k];
        *entry = file.format == ARRAY ? file.value[k] : *entry + file.value[k];
    }
    return check_sums(&file, size, *x);
}
