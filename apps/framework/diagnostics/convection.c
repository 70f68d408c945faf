/* Galerkin's method oscillates where the cell Peclet number |b| h / (2 k) is over 1. */
#include "apps/framework/diagnostics/checks.h"

#include "core/base/text.h"

#include <string.h>

/* Names the form's key for streamline diffusion, if it has one that is off. */
static void name_switch(const model *problem, char remedy[MESSAGE_CAPACITY])
{
    remedy[0] = '\0';
    for (int field = 0; field < problem->field_count; field++) {
        const form_transport *carried = &problem->form->transports[field];
        const form_input *key = &problem->form->inputs[carried->choice];
        const char *words = carried->is_declared ? strchr(key->fallback, '|') : NULL;
        if (words && problem->choices[carried->choice] == 0)
            text_format(remedy, MESSAGE_CAPACITY, "; or add streamline diffusion with `%s: %.*s`",
                        key->name, (int)strcspn(words + 1, "|"), words + 1);
    }
}

strata_status warn_of_convection(const fe_level *system)
{
    const cell_operator *op = system->op;
    const double peclet = op ? ranks_reduced(RANKS_MAX, op->peclet) : 0;
    if (!op || peclet <= 1 + 1e-9)
        return STRATA_OK;
    double x[3] = {op->peclet_at[0], op->peclet_at[1], op->peclet_at[2]};
    TRY(ranks_broadcast(ranks_first_with(op->peclet == peclet), x, sizeof x));
    int more = 1;
    while (more < MAX_REFINEMENTS && peclet > (double)((count_t)1 << more))
        more++;
    char remedy[MESSAGE_CAPACITY];
    name_switch(system->of->region->problem, remedy);
    char at[POSITION_TEXT];
    notice("convection is not resolved: the cell Peclet number is %.3g at %s, so the solution may "
           "oscillate\n  %d more refinement%s would bring it down to 1%s",
           peclet, position_text(at, system->of->cells->dimension, x, 1), more, more > 1 ? "s" : "",
           remedy);
    return STRATA_OK;
}
