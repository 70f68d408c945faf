/* From a case file as people save and type it to text that libyaml reads as they meant it. */
#ifndef CORE_OPTIONS_SOURCE_H
#define CORE_OPTIONS_SOURCE_H

#include "core/base/pool.h"

/* UTF-8 with plain line feeds and spaces, from UTF-8, UTF-16 or Windows-1252 with any line ends.
 * Lines and columns stay as an editor shows them. Refuses control characters. */
strata_status source_decode(pool *memory, const char *label, const char *bytes, count_t size,
                            const char **text);

/* Moves a place past one byte of decoded text. Columns count characters. */
void source_advance(place *where, char byte);

typedef struct source {
    char *yaml;         /* with no tabs, and with the commas inside parentheses disguised */
    int *added_columns; /* for each line, from 0: how much wider its indentation has become */
    count_t lines;
} source;

strata_status source_prepare(pool *memory, const char *text, source *prepared);

/* Gives a scalar of prepared text its commas back, in place. */
void source_restore_commas(char *scalar);

#endif
