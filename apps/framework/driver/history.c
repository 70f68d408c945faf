#include "apps/framework/driver/history.h"

#include "core/base/file.h"
#include "core/base/text.h"

#include <string.h>

/* Appends a comma and a column's name. A spreadsheet would run a name that starts like a formula,
 * quoted or not, so such a name gets an apostrophe first. */
static char *append_name(char *next, const char *name, const char *suffix)
{
    const char start = name[strspn(name, " \t\r\n")];
    const bool is_formula = start && strchr("=+-@", start);
    const bool is_quoted = is_formula || strpbrk(name, ",;\"\t\r\n");
    next = stpcpy(next, is_formula ? ",\"'" : is_quoted ? ",\"" : ",");
    for (; *name; *next++ = *name++)
        if (*name == '"')
            *next++ = '"';
    return stpcpy(stpcpy(next, suffix), is_quoted ? "\"" : "");
}

strata_status history_open(pool *memory, const char *path, const measures *wanted,
                           double kept_until, journal **opened)
{
    const named_measure *const end = wanted->items + wanted->count;
    count_t length = sizeof "t\n";
    for (const named_measure *item = wanted->items; item < end; item++)
        length +=
            item->components * (count_t)(2 * strlen(item->name) + sizeof ",\"'\"" + SUFFIX_TEXT);
    char *header, suffix[SUFFIX_TEXT];
    ALLOCATE(memory, header, length);
    char *next = stpcpy(header, "t");
    for (const named_measure *item = wanted->items; item < end; item++)
        for (int c = 0; c < item->components; c++)
            next = append_name(next, item->name,
                               item->is_vector ? measure_suffix(suffix, item->has_axes, c) : "");
    *next = '\n';
    return journal_open(memory, path, (journal_form){header, ""}, kept_until, opened);
}

strata_status history_add(journal *history, double time, const measures *taken)
{
    SCRATCH_POOL(scratch);
    char *line, number[NUMBER_TEXT];
    count_t numbers = 1;
    for (int i = 0; i < taken->count; i++)
        numbers += taken->items[i].components;
    ALLOCATE(scratch, line, numbers * (NUMBER_TEXT + 1));
    char *next = stpcpy(line, journal_number(number, time));
    for (const named_measure *item = taken->items; item < taken->items + taken->count; item++)
        for (int c = 0; c < item->components; c++)
            next = stpcpy(stpcpy(next, ","), journal_number(number, item->values[c]));
    *next = '\n';
    return journal_add(history, time, line);
}

strata_status trace_add(pool *memory, measure_trace *trace, double time, const measures *taken)
{
    trace->width = 1;
    for (int i = 0; i < taken->count; i++)
        trace->width += taken->items[i].is_line ? 0 : taken->items[i].components;
    RESERVE(memory, trace->numbers, trace->capacity, (trace->rows + 1) * trace->width);
    double *next = trace->numbers + trace->rows++ * trace->width;
    *next++ = time;
    for (const named_measure *item = taken->items; item < taken->items + taken->count; item++)
        for (int c = 0; !item->is_line && c < item->components; c++)
            *next++ = item->values[c];
    return STRATA_OK;
}

static strata_status write_line(const named_measure *line, int dimension)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    char *name, number[NUMBER_TEXT];
    ALLOCATE(scratch, name, (count_t)(2 * strlen(line->name) + sizeof ",\"'\""));
    append_name(name, line->name, "");
    TRY(file_create(scratch, line->file, &file));
    file_print(file, "distance%.*s", 2 * dimension, ",x,y,z");
    file_write(file, name, (count_t)strlen(name));
    for (int i = 0; i < line->components; i++) {
        double x[3];
        file_print(file, "\n%s", journal_number(number, measure_line_point(line, i, x)));
        for (int axis = 0; axis < dimension; axis++)
            file_print(file, ",%s", journal_number(number, x[axis]));
        file_print(file, ",%s", journal_number(number, line->values[i]));
    }
    file_print(file, "\n");
    return file_commit(file);
}

strata_status line_files_write(const measures *taken, int dimension)
{
    for (int i = 0; i < taken->count; i++)
        if (taken->items[i].file)
            TRY(write_line(&taken->items[i], dimension));
    return STRATA_OK;
}
