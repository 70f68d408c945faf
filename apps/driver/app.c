#include "apps/driver/app.h"

#include "apps/poisson/poisson.h"
#include "core/base/text.h"
#include "fem/form/form.h"

static const char poisson_starter[] =
    "# Heat flow in a plate. Run it with: strata run case.yaml\n"
    "# `strata help poisson` and `strata help keys` list all the keys.\n"
    "problem: poisson\n"
    "mesh:\n"
    "  box: {cells: [4, 2], max: [2, 1]}  # or a mesh of your own, file: part.msh\n"
    "  refine: 5                          # each refinement halves the edges\n"
    "degree: 1                            # or 2\n"
    "coefficients:\n"
    "  diffusion: 1\n"
    "  source: 10*exp(-20*((x - 1)^2 + (y - 0.5)^2))\n"
    "boundary:                            # by group; the rest is insulated\n"
    "  xmin: {u: 0}                       # a fixed value\n"
    "  xmax: {transfer: 5, ambient: 0.2}  # cooled by its surroundings\n"
    "measure:\n"
    "  centre: {value: u, at: [1, 0.5]}\n"
    "  heat_in: {flux: xmin}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

static const app apps[] = {
    {"poisson", "-div(diffusion grad u) + convection . grad u + reaction u = source",
     poisson_starter, poisson_declare},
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
