/* The fields and the coefficients that a case names, as a form with no terms yet. */
#ifndef APPS_WEAK_DECLARATION_H
#define APPS_WEAK_DECLARATION_H

#include "apps/weak/weak.h"

extern const option weak_field_keys[];

/* The ids from this one on are for the terms' factors and the energy. */
enum { FIRST_HIDDEN_ID = STRATA_MOST_IDS - 9 };

/* A pressure and the vector that it constrains, by their places in `fields`. */
typedef struct constraint_pair {
    int vector, pressure;
} constraint_pair;

/* Unless `pair` is NULL, its vector becomes the first field, and its pressure the last. */
strata_status weak_declare_case(pool *memory, node *root, const constraint_pair *pair,
                                strata_form **form);

#endif
