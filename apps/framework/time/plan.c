#include "apps/framework/time/plan.h"

#include "core/options/option.h"

#include <math.h>

static strata_status read_span(model *problem, const node *time, const char *key, double *span)
{
    const node *given = node_find(time, key);
    if (!given)
        return REFUSE(time->where, "time needs `%s`\n  for example, time: {end: 1, step: 0.01}",
                      key);
    const expression *value;
    TRY(expression_parse(problem->scope, given, &value));
    *span = expression_uses(value) ? NAN : expression_value(value);
    if (!(*span >= 1e-300 && *span <= 1e300))
        return REFUSE(given->where, "time.%s must be a positive constant, but is \"%s\"", key,
                      given->text);
    return STRATA_OK;
}

static bool has_rate(const strata_form *form)
{
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (term->kind == STRATA_RATE)
            return true;
    return false;
}

/* A vertex function of P2 has the integral zero on a triangle, and less on a tetrahedron. */
static strata_status read_lumping(model *problem, const node *time)
{
    problem->is_lumped = option_boolean(time, "lumped");
    const strata_form *form = problem->form;
    for (int f = 0; problem->is_lumped && f < problem->field_count; f++)
        if (problem->fields[f].degree > 1)
            return REFUSE(node_find(time, "lumped")->where,
                          "time.lumped needs linear elements, but %s has degree 2\n  %s",
                          problem->fields[f].name,
                          form->inputs[form->field_ids[f]].degree == STRATA_CASE_DEGREE
                              ? "use degree: 1 with one more refinement, which has the same nodes"
                              : "this problem has no other: leave time.lumped out, and use thinner "
                                "cells at a sharp front");
    return STRATA_OK;
}

strata_status time_plan_read(model *problem, const node *root, time_plan *plan)
{
    const node *time = node_find(root, "time");
    *plan = (time_plan){time != NULL};
    if (!time)
        return STRATA_OK;
    if (!has_rate(problem->form) || problem->form->has_inertia)
        return REFUSE(time->key_where,
                      "the problem \"%s\" has no time derivative, so it cannot have `time`",
                      option_text(root, "problem"));
    TRY(read_span(problem, time, "end", &plan->end));
    TRY(read_span(problem, time, "step", &plan->step));
    if (plan->end / plan->step > TIME_MAX_STEPS)
        return REFUSE(node_find(time, "step")->where,
                      "time.step: %g gives %.3g steps up to time.end, and the limit is %g",
                      plan->step, plan->end / plan->step, TIME_MAX_STEPS);
    plan->scheme = option_is(time, "scheme", "bdf2")             ? BDF2
                   : option_is(time, "scheme", "crank-nicolson") ? CRANK_NICOLSON
                                                                 : BACKWARD_EULER;
    problem->time_step = plan->step;
    return read_lumping(problem, time);
}

count_t time_plan_steps(const time_plan *plan, double from)
{
    return (count_t)fmax(1, ceil((plan->end - from) / plan->step - 0.01));
}
