/* The farthest argument on each side of a table is the maximum of an expression, its reach. */
#include "apps/framework/diagnostics/table_range.h"

#include "core/base/text.h"
#include "core/expression/reach.h"

#include <string.h>

/* Of a table's range: how far a solution may pass an end, as its own error can make it. */
static const double SLACK = 1e-3;

typedef struct table_end {
    const lookup_table *table;
    double sign;      /* -1 for the first row, and 1 for the last */
    extreme farthest; /* times the sign */
    double time;
} table_end;

typedef struct probe {
    table_end *end;
    const quantity *reach;
    mesh_part over;
    bool is_result, is_point;
    double x[3];
} probe;

struct table_watch {
    pool *memory;
    model *problem;
    bool is_transient;
    table_end *ends;
    probe *probes;
    count_t end_count, probe_count, probe_capacity;
};

static strata_status add_probe(table_watch *self, probe added, const expression *reach)
{
    if (!expression_uses(reach))
        return STRATA_OK;
    const lookup_table *table = added.end->table;
    TRY(model_derive_quantity(self->problem, &(quantity){table->name, table->where}, 1, &reach,
                              &added.reach));
    RESERVE(self->memory, self->probes, self->probe_capacity, self->probe_count + 1);
    self->probes[self->probe_count++] = added;
    return STRATA_OK;
}

static strata_status extend_reach(const table_watch *self, const table_end *end,
                                  const quantity *given, const expression **reach)
{
    for (int c = 0; given && c < given->components; c++)
        TRY(expression_extend_reach(self->problem->scope, given->parts[c], end->table, end->sign,
                                    reach));
    return STRATA_OK;
}

/* A steady case has no use for the coefficient of a rate term. */
static bool is_idle(const table_watch *self, int id)
{
    const strata_form *form = self->problem->form;
    unsigned kinds = 0;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        kinds |= (unsigned)(term->factor == id) << term->kind;
    return !self->is_transient && kinds == 1U << STRATA_RATE;
}

/* Where the variable has that label, `*reach` becomes that of the coefficients. */
static strata_status select_reach(const table_watch *self, const table_end *end, int variable,
                                  label_t label, const quantity *const values[STRATA_MOST_IDS],
                                  const expression **reach)
{
    const expression *own;
    TRY(expression_constant(self->problem->scope, NO_REACH, &own));
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (!is_idle(self, id))
            TRY(extend_reach(self, end, values[id], &own));
    return expression_select(self->problem->scope, variable, label, own, *reach, reach);
}

static strata_status watch_coefficients(table_watch *self, table_end *end)
{
    const model *problem = self->problem;
    const expression *none;
    TRY(expression_constant(problem->scope, NO_REACH, &none));
    const expression *in_cells = none;
    for (label_t label = 0; label < problem->material_count; label++)
        TRY(select_reach(self, end, VARIABLE_MATERIAL, label, problem->materials[label].values,
                         &in_cells));
    TRY(add_probe(self, (probe){end, .over = {WHOLE_MESH, ANY_SIDE}}, in_cells));
    for (label_t label = 0; label < problem->condition_count; label++) {
        const condition *entry = &problem->conditions[label];
        const expression *on_facets = none;
        TRY(select_reach(self, end, VARIABLE_CONDITION, label, entry->values, &on_facets));
        TRY(add_probe(self, (probe){end, .over = {entry->group, ANY_SIDE}}, on_facets));
    }
    return STRATA_OK;
}

strata_status table_watch_create(pool *memory, model *problem, bool is_transient,
                                 table_watch **created)
{
    const lookup_tables *tables = &problem->names.tables;
    table_watch *self;
    ALLOCATE(memory, self, 1);
    *self = (table_watch){memory, problem, is_transient, .end_count = 2 * (count_t)tables->count};
    ALLOCATE(memory, self->ends, self->end_count);
    for (count_t i = 0; i < self->end_count; i++) {
        self->ends[i] = (table_end){&tables->items[i / 2], i % 2 ? 1 : -1, {NO_REACH}};
        TRY(watch_coefficients(self, &self->ends[i]));
    }
    *created = self;
    return STRATA_OK;
}

strata_status table_watch_result(table_watch *self, const quantity *result, mesh_part over,
                                 const double x[3])
{
    for (table_end *end = self->ends; end < self->ends + self->end_count; end++) {
        probe added = {end, .over = over, .is_result = true, .is_point = x != NULL};
        if (x)
            memcpy(added.x, x, sizeof added.x);
        const expression *reach;
        TRY(expression_constant(self->problem->scope, NO_REACH, &reach));
        TRY(extend_reach(self, end, result, &reach));
        TRY(add_probe(self, added, reach));
    }
    return STRATA_OK;
}

/* An argument may be undefined at a node and yet be good where the solver reads it. */
strata_status table_watch_look(table_watch *self, const state *solved, bool with_results)
{
    for (count_t i = 0; i < self->probe_count; i++) {
        const probe *next = &self->probes[i];
        if (next->is_result && !with_results)
            continue;
        extreme found;
        memcpy(found.x, next->x, sizeof found.x);
        const strata_status status =
            next->is_point ? measure_value(solved, next->reach, next->x, &found.value)
                           : measure_extreme(solved, next->reach, next->over, 1, &found);
        if (status == STRATA_BAD_INPUT)
            continue;
        TRY(status);
        if (found.value > next->end->farthest.value) {
            next->end->farthest = found;
            next->end->time = solved->time;
        }
    }
    return STRATA_OK;
}

/* Appends a line to the text if the solution has passed that end. */
static void describe_end(const table_watch *self, const table_end *end, char *text, size_t size)
{
    const lookup_table *table = end->table;
    const double first = table->x[0], last = table->x[table->count - 1];
    const count_t row = end->sign > 0 ? table->count - 1 : 0;
    if (end->farthest.value <= end->sign * table->x[row] + SLACK * (last - first))
        return;
    char position[POSITION_TEXT], time[POSITION_TEXT] = "";
    if (self->is_transient)
        text_format(time, sizeof time, " and t = %.6g", end->time);
    const size_t used = strlen(text);
    text_format(text + used, size - used,
                "\n  \"%.60s\" has rows from %.6g to %.6g, and is read at %.6g, at %s%s",
                table->name, first, last, end->sign * end->farthest.value + 0.0,
                position_text(position, self->problem->dimension, end->farthest.x, 1), time);
}

void table_watch_warn(const table_watch *self)
{
    char lines[MESSAGE_CAPACITY / 2] = "";
    for (count_t i = 0; i < self->end_count; i++)
        describe_end(self, &self->ends[i], lines, sizeof lines);
    if (lines[0])
        notice("the solution leaves the range of a table, past which its value is constant%s\n"
               "  add rows that cover the solution, and see that the units agree",
               lines);
}
