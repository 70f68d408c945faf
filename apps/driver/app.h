/* The problems that a case can name. */
#ifndef APPS_DRIVER_APP_H
#define APPS_DRIVER_APP_H

#include "core/options/option.h"

#include <strata/form.h>

typedef struct app {
    const char *name, *equation;
    const char *starter; /* the case that `strata new` writes */
    strata_status (*declare)(strata_form *form);
} app;

/* Built-in app `index`, from 0; NULL past the last. */
const app *app_at(int index);

/* Refuses an unknown name at `where`, with the valid ones. */
strata_status app_find(const char *name, place where, const app **found);

/* The app's form, which goes with the pool. */
strata_status app_create_form(pool *memory, const app *kind, strata_form **form);

#endif
