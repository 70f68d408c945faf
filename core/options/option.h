/* Option tables. An option is declared once; validation, defaults and help come from the table. */
#ifndef CORE_OPTIONS_OPTION_H
#define CORE_OPTIONS_OPTION_H

#include "core/options/node.h"

typedef enum option_type {
    OPTION_INTEGER,
    OPTION_NUMBER,
    OPTION_BOOLEAN,
    OPTION_CHOICE,
    OPTION_TEXT,
    OPTION_TABLE, /* a map with the keys of `table` */
    OPTION_MAP,   /* a map whose keys are the user's names */
    OPTION_ANY    /* checked by whoever reads it */
} option_type;

/* A table is an array that ends with {NULL}. */
typedef struct option {
    const char *name;
    option_type type;
    const char *fallback; /* the default as YAML, or NULL to leave the key out */
    const char *help;     /* one or two sentences */
    const char *choices;  /* "v|w|f"; for a number, the words that may stand in its place */
    double least, most;   /* a number's closed range; no range if both are 0 */
    const struct option *table;
} option;

/* Checks a map against the tables (a list that ends with NULL), in place: refuses unknown and
 * repeated keys and wrong values, gives keywords their proper letter case, and adds defaults. If
 * two tables have a name, the first counts. Resolving twice changes nothing. */
strata_status options_resolve(pool *memory, node *map, const option *const *tables);

/* Values of a resolved map. An absent key gives 0, false or NULL. */
count_t option_integer(const node *map, const char *name);
double option_number(const node *map, const char *name);
bool option_boolean(const node *map, const char *name);
const char *option_text(const node *map, const char *name);
bool option_is(const node *map, const char *name, const char *word);

/* The values that an option takes, in words, for help and reference pages. */
void option_describe_values(const option *declared, char *buffer, size_t size);

#endif
