/* A text file that grows by one line for each moment of a run, and is whole after each. Its
 * functions are collective, and the first rank writes. */
#ifndef FEM_OUTPUT_JOURNAL_H
#define FEM_OUTPUT_JOURNAL_H

#include "core/base/pool.h"

/* The lines stand between a header and a footer. Each has its time in that column, from 0. */
typedef struct journal_form {
    const char *header, *footer;
    int time_column;
} journal_form;

typedef struct journal {
    const char *path, *footer;
    int descriptor;
    count_t length, lines; /* the length is without the footer */
    double last_time;      /* of the last line, if there is one */
} journal;

/* Of an earlier file with the same header, the lines up to the time `kept_until` stay. Give
 * -INFINITY for a new file. The path and the form's texts are borrowed. */
strata_status journal_open(pool *memory, const char *path, journal_form form, double kept_until,
                           journal **opened);

/* Adds a line, which has its line end, unless the journal has reached that time already. */
strata_status journal_add(journal *self, double time, const char *line);

/* Whether a line for that time would be added. */
static inline bool journal_lacks(const journal *self, double time)
{
    return self->lines == 0 || self->last_time < time;
}

/* The shortest decimal that reads back as the same number. */
enum { NUMBER_TEXT = 32 };
const char *journal_number(char text[NUMBER_TEXT], double value);

#endif
