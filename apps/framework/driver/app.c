#include "apps/framework/driver/app.h"

#include "core/base/text.h"
#include "fem/form/form.h"

static _Thread_local const app *own_app;

const app *app_own(void)
{
    return own_app;
}

void app_set_own(const app *own)
{
    own_app = own;
}

const char *app_program(void)
{
    return own_app ? own_app->name : "strata";
}

const app *app_at(int index)
{
    if (own_app && index-- == 0)
        return own_app;
    return built_in_app(index);
}

strata_status app_find(const char *name, place where, const app **found)
{
    suggestion nearest = {name ? name : ""};
    for (int i = 0; (*found = app_at(i)); i++) {
        if (name ? text_is(name, (*found)->name) : *found == own_app)
            return STRATA_OK;
        suggestion_offer(&nearest, (*found)->name);
    }
    if (name)
        message_set(where, "there is no problem \"%s\"", name);
    else
        message_set(where, "the case needs `problem`, with the name of one");
    for (int i = 0; app_at(i); i++)
        message_append("%s%s", i ? ", " : "\n  the problems are: ", app_at(i)->name);
    message_append(".");
    suggestion_append(&nearest);
    return STRATA_BAD_INPUT;
}

static void destroy_form(void *form)
{
    strata_form_destroy(form);
}

strata_status app_create_empty_form(pool *memory, strata_form **form)
{
    TRY(strata_form_create(form));
    return pool_defer(memory, destroy_form, *form);
}

strata_status app_create_form(pool *memory, const app *kind, strata_form **form)
{
    *form = kind->form;
    if (*form)
        return form_check(*form);
    TRY(app_create_empty_form(memory, form));
    const strata_status status = kind->declare(*form);
    if (status != STRATA_OK && (*form)->failure == STRATA_OK)
        return FAIL(status, "the app %s failed to declare its form", kind->name);
    return form_check(*form);
}
