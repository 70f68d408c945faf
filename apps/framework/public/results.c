/* What a program reads from a case that was solved. */
#include "apps/framework/public/case.h"

#include "apps/framework/case/values.h"
#include "core/base/text.h"
#include "fem/form/results.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static strata_status check_solved(const strata_case *self, const char *function)
{
    TRY(case_check(self, function));
    if (!self->report)
        return REFUSE(NOWHERE,
                      "%s: the case has no results: it was not solved, or its solve failed",
                      function);
    return STRATA_OK;
}

strata_status strata_case_report(strata_case *self, const char **json)
{
    TRY(check_solved(self, __func__));
    if (!json)
        return REFUSE(NOWHERE, "%s: the result pointer is NULL", __func__);
    *json = self->report;
    return STRATA_OK;
}

static strata_status find_measure(const measures *taken, const char *name,
                                  const named_measure **found)
{
    suggestion nearest = {name};
    for (*found = taken->items; *found < taken->items + taken->count; ++*found) {
        if (strcmp((*found)->name, name) == 0)
            return STRATA_OK;
        suggestion_offer(&nearest, (*found)->name);
    }
    message_set(NOWHERE, "the case was solved with no measure \"%s\".", name);
    suggestion_append(&nearest);
    return STRATA_BAD_INPUT;
}

strata_status strata_case_measure(strata_case *self, const char *name, int component, double *value)
{
    TRY(check_solved(self, __func__));
    if (!name || !value)
        return REFUSE(NOWHERE, "%s: the %s is NULL", __func__, name ? "result pointer" : "name");
    const named_measure *found;
    TRY(find_measure(&self->run.measured, name, &found));
    if (component < 0 || component >= found->components)
        return REFUSE(NOWHERE, "measure.%s has the components 0 to %d, not %d", name,
                      found->components - 1, component);
    if (!self->run.measured.are_taken)
        return FAIL(STRATA_NOT_CONVERGED,
                    "the solver did not converge, and its last iterate could not be measured");
    *value = found->values[component];
    return STRATA_OK;
}

/* In a scope of its own, so that the case does not grow with each call. */
static strata_status compile(pool *memory, simulation *run, const char *text,
                             const quantity **compiled)
{
    model passing = *run->problem;
    passing.memory = memory;
    TRY(model_create_scope(memory, passing.form, passing.dimension, &passing.names,
                           &passing.scope));
    TRY(results_open(&passing));
    node *source;
    const expression *part;
    TRY(node_create(memory, NODE_TEXT, text, &source));
    TRY(expression_parse(passing.scope, source, &part));
    TRY(model_derive_quantity(&passing, &(quantity){text}, 1, &part, compiled));
    TRY(check_in_cells(*compiled));
    run->problem->work_size = passing.work_size;
    return STRATA_OK;
}

static strata_status evaluate(strata_case *self, const char *formula, int64_t count,
                              const double *points, double *values)
{
    SCRATCH_POOL(scratch);
    CASE_USE_THREADS(self->run_threads);
    const quantity *wanted;
    TRY(compile(scratch, &self->run, formula, &wanted));
    const state at = fe_level_state(self->run.finest, self->run.solution);
    const mesh *grid = self->run.problem->grid;
    TRY(model_expect_points(self->run.problem, count));
    for (count_t i = 0; i < count; i++) {
        double x[3];
        for (int axis = 0; axis < 3; axis++) {
            x[axis] = axis < grid->dimension ? points[3 * i + axis] : grid->position[0][axis];
            if (!isfinite(x[axis]))
                return REFUSE(NOWHERE, "strata_case_evaluate: point %" PRId64 " is not finite", i);
        }
        TRY(measure_value(&at, wanted, x, &values[i]));
    }
    return STRATA_OK;
}

strata_status strata_case_evaluate(strata_case *self, const char *formula, int64_t count,
                                   const double *points, double *values)
{
    TRY(check_solved(self, __func__));
    if (!formula || count < 0 || (count > 0 && (!points || !values)))
        return REFUSE(NOWHERE, "%s: a pointer is NULL, or the count is negative", __func__);
    team *before = ranks_join(self->ranks);
    const strata_status status = ranks_conclude(evaluate(self, formula, count, points, values));
    ranks_join(before);
    return status;
}

/* Where every rank has the whole mesh, the first owns it. */
static count_t owned_nodes(const strata_case *self, const numbering *nodes)
{
    team *before = ranks_join(self->ranks);
    const count_t whole = ranks_is_first() ? nodes->count : 0;
    ranks_join(before);
    return nodes->shared ? nodes->shared->owned : whole;
}

/* `first` is the field's first component in the space. */
static strata_status find_field(const strata_case *self, const char *function, const char *name,
                                const space_component **first, int *components)
{
    TRY(check_solved(self, function));
    const model *problem = self->run.problem;
    for (int f = 0; name && f < problem->field_count; f++)
        if (text_is(name, problem->fields[f].name)) {
            *first = &self->run.finest->of->components[problem->fields[f].first];
            *components = problem->fields[f].components;
            return STRATA_OK;
        }
    message_set(NOWHERE, "%s: the problem has no field \"%s\"", function, name ? name : "");
    for (int f = 0; f < problem->field_count; f++)
        message_append("%s%s", f ? ", " : "\n  its fields are: ", problem->fields[f].name);
    return STRATA_BAD_INPUT;
}

strata_status strata_case_field_size(strata_case *self, const char *field, int64_t *nodes,
                                     int *components)
{
    const space_component *first;
    int count;
    TRY(find_field(self, __func__, field, &first, &count));
    if (nodes)
        *nodes = owned_nodes(self, first->nodes);
    if (components)
        *components = count;
    return STRATA_OK;
}

strata_status strata_case_field(strata_case *self, const char *field, int64_t nodes,
                                double *positions, double *values)
{
    const space_component *first;
    int components;
    TRY(find_field(self, __func__, field, &first, &components));
    if (nodes != owned_nodes(self, first->nodes))
        return REFUSE(NOWHERE, "%s: %s has %" PRId64 " nodes, not %" PRId64, __func__, field,
                      owned_nodes(self, first->nodes), nodes);
    const sharing shared = sharing_of(first->nodes->shared);
    count_t done = 0;
    for (owned_range own = {0};
         done < nodes && sharing_next_owned(&shared, first->nodes->count, &own);
         done += own.end - own.begin) {
        if (positions)
            numbering_positions(first->nodes, own.begin, own.end - own.begin, positions + 3 * done,
                                1, 3);
        for (int c = 0; values && c < components; c++)
            for (count_t i = own.begin; i < own.end; i++)
                values[(done + i - own.begin) * components + c] =
                    self->run.solution[first[c].first + i];
    }
    return STRATA_OK;
}
