/* A sweep: one key of a case, and the values that it takes in turn. */
#ifndef APPS_FRAMEWORK_STUDY_SWEEP_H
#define APPS_FRAMEWORK_STUDY_SWEEP_H

#include "core/options/node.h"

typedef struct sweep_value {
    const char *text;   /* as it was typed */
    const node *parsed; /* the same as YAML */
    double number;      /* NaN if it is none */
} sweep_value;

typedef struct sweep {
    const char *key;
    const node *path; /* a case that has nothing but that key */
    int count;
    sweep_value *values;
} sweep;

/* Reads the KEY.PATH=A,B,C of --vary. A comma in brackets or quotes belongs to its value. */
strata_status sweep_read(pool *memory, const node *flag, const sweep **read);

/* Whether the key is that one of the case's top level, or lies below it. */
static inline bool sweep_changes(const sweep *varied, const char *keyword)
{
    return varied && node_find(varied->path, keyword);
}

/* Refuses a name under `define` that the case neither has nor mentions, as a likely misspelling. */
strata_status sweep_check_name(const sweep *varied, const node *root);

/* Gives the key that value in a case, as --set does. */
strata_status sweep_assign(pool *memory, const sweep *varied, const sweep_value *value, node *root);

#endif
