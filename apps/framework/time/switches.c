/* Bisection of the step, which drops each half where the enclosure of an expression shows that it
 * keeps to its branches. The search reads only expressions, so all ranks find the same times. */
#include "apps/framework/time/switches.h"

#include "core/expression/enclosure.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_SWITCHES = 10000, MAX_VAIN_HALVINGS = 1000 };

/* Shares of the step. Switches closer than the first are one. */
static const double SAME_TIME = 1e-9, ALWAYS_HALVED = 1.0 / 64;

typedef struct search {
    time_switches *self;
    const quantity *data;
    count_t first;     /* of its switches among those found */
    int vain_halvings; /* since the last switch */
} search;

static enclosure enclose(const time_switches *self, const quantity *data, double start, double end)
{
    interval box[MAX_VARIABLES];
    for (int v = 0; v < MAX_VARIABLES; v++)
        box[v] = (interval){-INFINITY, INFINITY};
    box[VARIABLE_T] = (interval){start, end};
    return expression_enclose(data->program, box, USES_TIME, self->work);
}

static strata_status consider(time_switches *self, const quantity *data, double end)
{
    if (!data || !(data->uses & USES_TIME))
        return STRATA_OK;
    for (count_t i = 0; i < self->data_count; i++)
        if (self->data[i] == data)
            return STRATA_OK;
    if (!enclose(self, data, 0, end + self->step).may_switch)
        return STRATA_OK;
    RESERVE(self->memory, self->data, self->data_capacity, self->data_count + 1);
    self->data[self->data_count++] = data;
    return STRATA_OK;
}

strata_status time_switches_create(pool *memory, const model *problem, const time_plan *plan,
                                   time_switches *created)
{
    *created = (time_switches){memory, fmin(plan->step, plan->end)};
    ALLOCATE(memory, created->work, problem->work_size);
    RESERVE(memory, created->found, created->capacity, 1);
    for (label_t i = 0; i < problem->material_count; i++)
        for (int id = 0; id < STRATA_MOST_IDS; id++)
            TRY(consider(created, problem->materials[i].values[id], plan->end));
    for (label_t i = 0; i < problem->condition_count; i++) {
        for (int id = 0; id < STRATA_MOST_IDS; id++)
            TRY(consider(created, problem->conditions[i].values[id], plan->end));
        for (int c = 0; c < problem->component_count; c++)
            TRY(consider(created, problem->conditions[i].fixed[c], plan->end));
    }
    for (int i = 0; i < problem->point_count; i++)
        TRY(consider(created, problem->points[i].value, plan->end));
    return STRATA_OK;
}

/* More than the last bits of a function can move a switch by. */
static double round_off(const time_switches *self, double time)
{
    return 256 * DBL_EPSILON * fmax(time, self->step);
}

static double tolerance(const time_switches *self, double time)
{
    return SAME_TIME * self->step + 4 * round_off(self, time);
}

static strata_status add_switch(search *job, double before, double after)
{
    time_switches *self = job->self;
    if (self->count - job->first >= MAX_SWITCHES)
        return REFUSE(job->data->where,
                      "%s switches more than %d times in one step, before t = %.9g\n"
                      "  take a smaller time.step, or write its mean over a period",
                      job->data->key, MAX_SWITCHES, after);
    RESERVE(self->memory, self->found, self->capacity, self->count + 1);
    const double margin = round_off(self, after);
    self->found[self->count++] = (time_switch){after, before - margin, after + margin};
    job->vain_halvings = 0;
    return STRATA_OK;
}

/* Where the two sides of a comparison touch or are equal, no enclosure tells them apart. After many
 * halvings in vain, a short span is therefore judged by its ends. */
static strata_status bisect(search *job, double start, double end)
{
    time_switches *self = job->self;
    const double length = end - start, middle = start + length / 2;
    const bool is_shortest = length <= DBL_EPSILON * fmax(end, self->step);
    const bool is_short = length <= ALWAYS_HALVED * self->step;
    if (!enclose(self, job->data, start, end).may_switch)
        return STRATA_OK;
    if (is_shortest || (is_short && job->vain_halvings >= MAX_VAIN_HALVINGS)) {
        if (enclose(self, job->data, start, start).branches ==
            enclose(self, job->data, end, end).branches)
            return STRATA_OK;
        if (is_shortest)
            return add_switch(job, start, end);
    }
    job->vain_halvings += job->vain_halvings < MAX_VAIN_HALVINGS;
    TRY(bisect(job, start, middle));
    return bisect(job, middle, end);
}

static int compare_times(const void *left, const void *right)
{
    const double a = ((const time_switch *)left)->time, b = ((const time_switch *)right)->time;
    return (a > b) - (a < b);
}

static void merge_switches(time_switches *self, double start, double end)
{
    qsort(self->found, (size_t)self->count, sizeof *self->found, compare_times);
    count_t kept = 0;
    for (count_t i = 0; i < self->count; i++) {
        time_switch next = self->found[i];
        const double near = tolerance(self, next.time);
        const bool is_at_start = next.time <= start + near;
        next.time = is_at_start ? start : next.time >= end - near ? end : next.time;
        if (kept > 0 && next.time - self->found[kept - 1].time < near / 2)
            self->found[kept - 1].after = next.after;
        else
            self->found[kept++] = next;
    }
    self->count = kept;
}

strata_status time_switches_find(time_switches *self, double start, double end)
{
    self->count = 0;
    for (count_t i = 0; i < self->data_count; i++)
        TRY(bisect(&(search){self, self->data[i], self->count},
                   fmax(0, start - tolerance(self, start)), end + tolerance(self, end)));
    merge_switches(self, start, end);
    return STRATA_OK;
}

strata_status time_switches_approach(time_switches *self, double start, double end, double *read)
{
    TRY(time_switches_find(self, start, end));
    const time_switch *last = &self->found[MAX(self->count - 1, 0)];
    *read = self->count > 0 && last->time == end ? last->before : end;
    return STRATA_OK;
}
