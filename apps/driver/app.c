#include "apps/driver/app.h"

#include "apps/driver/starters.h"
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
};

const app *app_at(int index)
{
    return index < LENGTH(apps) ? &apps[index] : NULL;
}

strata_status app_find(const char *name, place where, const app **found)
{
    suggestion nearest = {name ? name : ""};
    for (*found = apps; *found < apps + LENGTH(apps); ++*found) {
        if (name && text_is(name, (*found)->name))
            return STRATA_OK;
        suggestion_offer(&nearest, (*found)->name);
    }
    if (name)
        message_set(where, "there is no problem \"%s\"", name);
    else
        message_set(where, "the case needs `problem`, with the name of one");
    for (int i = 0; i < LENGTH(apps); i++)
        message_append("%s%s", i ? ", " : "\n  the problems are: ", apps[i].name);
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
    TRY(strata_form_create(form));
    TRY(pool_defer(memory, destroy_form, *form));
    TRY(kind->declare(*form));
    return form_check(*form);
}
