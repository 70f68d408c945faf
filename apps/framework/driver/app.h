/* The problems that a case can name. */
#ifndef APPS_FRAMEWORK_DRIVER_APP_H
#define APPS_FRAMEWORK_DRIVER_APP_H

#include "core/options/option.h"
#include "fem/form/model.h"

#include <strata/app.h>

/* How an app takes its form from the case. Its `declare` then gives a sample, for the help. */
typedef struct form_reader {
    const option *field_keys;

    /* The form with its fields and coefficients, for a resolved case. It goes with the pool. */
    strata_status (*begin)(pool *memory, node *root, strata_form **form);

    /* Gives the form of a model that has been read its terms. If the fields should have another
     * order or role, `*better` is the form to read the model with once more, and else NULL. */
    strata_status (*complete)(strata_form *form, model *problem, node *root, strata_form **better);
} form_reader;

typedef struct app {
    const char *name, *equation;
    const char *starter; /* the case that `strata new` writes; NULL to derive one from the form */
    strata_declaration *declare;
    strata_form *form;         /* a program's finished form, in the place of `declare` */
    const form_reader *reader; /* NULL unless the case writes the form */
} app;

/* The app of a program that runs the command as its own, on this thread; NULL if there is none. */
const app *app_own(void);
void app_set_own(const app *own);

/* What the user types to run the command. */
const char *app_program(void);

/* Built-in app `index`, from 0; NULL past the last. apps/catalogue.c has the table. */
const app *built_in_app(int index);

/* App `index`, from 0: the program's own, and then the built-in ones. NULL past the last. */
const app *app_at(int index);

/* Refuses an unknown name at `where`, with the valid ones. NULL names the program's own app. */
strata_status app_find(const char *name, place where, const app **found);

/* An empty form that goes with the pool. */
strata_status app_create_empty_form(pool *memory, strata_form **form);

/* The app's form, which goes with the pool unless the app brought it. */
strata_status app_create_form(pool *memory, const app *kind, strata_form **form);

#endif
