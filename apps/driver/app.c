#include "apps/driver/app.h"

#include "apps/driver/starters.h"
#include "apps/elasticity/elasticity.h"
#include "apps/minimize/minimize.h"
#include "apps/navier_stokes/navier_stokes.h"
#include "apps/obstacle/obstacle.h"
#include "apps/poisson/poisson.h"
#include "apps/stokes/stokes.h"
#include "core/base/text.h"
#include "fem/form/form.h"

static const app apps[] = {
    {"poisson", "capacity u_t - div(diffusion grad u) + convection . grad u + reaction u = source",
     poisson_starter, poisson_declare},
    {"obstacle",
     "capacity u_t - div(diffusion grad u) + reaction u = source,  where lower < u < upper",
     obstacle_starter, obstacle_declare},
    {"minimize", "the least integral of energy,  with lower <= u <= upper", minimize_starter,
     minimize_declare},
    {"stokes", "v_t + reaction v - div(viscosity grad v) + grad p = source,  div v = 0",
     stokes_starter, stokes_declare},
    {"navier-stokes",
     "v_t + (v . grad) v + reaction v - div(viscosity grad v) + grad p = source,  div v = 0",
     navier_stokes_starter, navier_stokes_declare},
    {"elasticity",
     "-div sigma = source,  sigma = 2 mu eps(displacement) + lambda div(displacement) I",
     elasticity_starter, elasticity_declare},
};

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
    return index < LENGTH(apps) ? &apps[index] : NULL;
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

strata_status app_create_form(pool *memory, const app *kind, strata_form **form)
{
    *form = kind->form;
    if (*form)
        return form_check(*form);
    TRY(strata_form_create(form));
    TRY(pool_defer(memory, destroy_form, *form));
    const strata_status status = kind->declare(*form);
    if (status != STRATA_OK && (*form)->failure == STRATA_OK)
        return FAIL(status, "the app %s failed to declare its form", kind->name);
    return form_check(*form);
}
