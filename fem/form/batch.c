#include "fem/form/batch.h"

#include "core/base/parallel.h"

#include <string.h>

strata_status batch_create(pool *memory, const model *problem, int capacity, strata_batch *batch)
{
    *batch = (strata_batch){.problem = problem};
    ALLOCATE(memory, batch->position, 3 * capacity);
    ALLOCATE(memory, batch->normal, 6 * capacity);
    batch->cell_size = batch->normal + 3 * capacity;
    batch->labels = batch->cell_size + capacity;
    ALLOCATE(memory, batch->state, problem->row_count * capacity);
    ALLOCATE(memory, batch->rate, problem->row_count * capacity);
    ALLOCATE(memory, batch->past, problem->row_count * capacity);
    ALLOCATE(memory, batch->term_outputs, problem->row_count * capacity);
    ALLOCATE(memory, batch->zeros, capacity);
    ALLOCATE(memory, batch->times, capacity);
    if (problem->grid->is_axisymmetric)
        ALLOCATE(memory, batch->hoop, capacity);
    ALLOCATE(memory, batch->spare, 9 * capacity);
    ALLOCATE(memory, batch->work, problem->work_size);
    ALLOCATE(memory, batch->written_values, (count_t)problem->written_sources * capacity);
    ALLOCATE(memory, batch->written_rows, problem->written_sources);
    ALLOCATE(memory, batch->line_ends, 2 * capacity);
    ALLOCATE(memory, batch->line_means, 9 * capacity);
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        const form_input *input = &problem->form->inputs[id];
        const int most = input->shape == STRATA_SCALAR ? 1 : input->shape == STRATA_VECTOR ? 3 : 9;
        if (input->role < INPUT_COEFFICIENT)
            continue;
        ALLOCATE(memory, batch->coefficients[id], 2 * most * capacity);
        batch->means[id] = batch->coefficients[id] + most * capacity;
    }
    return STRATA_OK;
}

strata_status batches_create(pool *memory, const model *problem, int capacity, double time,
                             strata_batch **batches)
{
    ALLOCATE(memory, *batches, parallel_threads());
    for (strata_batch *batch = *batches; batch < *batches + parallel_threads(); batch++) {
        TRY(batch_create(memory, problem, capacity, batch));
        batch->time = time;
        batch->watched = ~0U;
    }
    return STRATA_OK;
}

void batch_begin(strata_batch *batch)
{
    batch->evaluated = batch->averaged = 0;
    batch->varies = batch->problem->grid->is_axisymmetric;
    batch->may_jump = false;
    batch->have_run = 0;
}

static void list_site(strata_batch *batch, const double *variables[MAX_VARIABLES])
{
    const int n = batch->size;
    for (int q = 0; q < n; q++) {
        batch->labels[q] = (double)(batch->inside - batch->problem->materials);
        batch->labels[n + q] = batch->facet_condition;
    }
    variables[VARIABLE_CELL_SIZE] = batch->cell_size;
    variables[VARIABLE_MATERIAL] = batch->labels;
    variables[VARIABLE_CONDITION] = batch->labels + n;
    for (int axis = 0; axis < 3; axis++)
        variables[VARIABLE_NORMAL + axis] = batch->normal + axis * n;
}

void batch_list_variables(strata_batch *batch, variable_set uses, double time, const double *jets,
                          const double *variables[MAX_VARIABLES])
{
    const model *problem = batch->problem;
    const int n = batch->size;
    for (int axis = 0; axis < 3; axis++)
        variables[VARIABLE_X + axis] = batch->position + axis * n;
    variables[VARIABLE_T] = batch->times;
    for (int q = 0; uses & USES_TIME && q < n; q++)
        batch->times[q] = time;
    if (uses >> VARIABLE_CELL_SIZE & 1)
        strata_batch_cell_size(batch);
    if (uses & USES_SITE)
        list_site(batch, variables);
    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k < JET; k++)
            variables[variable_of_component(c, k)] =
                k > problem->dimension ? batch->zeros : jets + problem->row_of[c][k] * n;
}

void batch_evaluate(strata_batch *batch, const quantity *given, double *values)
{
    const int n = batch->size;
    if (!given->uses) {
        for (int c = 0; c < given->components; c++) {
            const double value = expression_value(given->parts[c]);
            for (int q = 0; q < n; q++)
                values[c * n + q] = value;
        }
        return;
    }

    const double *inputs[MAX_VARIABLES];
    batch_list_variables(batch, given->uses, batch->time, batch->state, inputs);
    double *outputs[MAX_QUANTITY_COMPONENTS];
    for (int c = 0; c < given->components; c++)
        outputs[c] = values + c * n;
    expression_run(given->program, n, inputs, outputs, batch->work);
    batch->varies |= (given->uses & ~USES_TIME) != 0;
    batch->may_jump |= given->may_jump;
}

static strata_status check_range(const strata_batch *batch, const quantity *given,
                                 strata_range range, const double *values)
{
    int bad;
    if (quantity_is_in_range(given, range, values, batch->size, batch->watched, &bad))
        return STRATA_OK;
    return quantity_refuse(given, range, values, batch->size, bad, batch->problem->dimension,
                           batch->position);
}

strata_status batch_evaluate_finite(strata_batch *batch, const quantity *given, double *values)
{
    batch_evaluate(batch, given, values);
    return check_range(batch, given, STRATA_FINITE, values);
}

/* Accessors */

int strata_batch_size(const strata_batch *batch)
{
    return batch->size;
}

int strata_batch_dimension(const strata_batch *batch)
{
    return batch->problem->dimension;
}

double strata_batch_time_step(const strata_batch *batch)
{
    return batch->problem->time_step;
}

static int term_number(const strata_batch *batch)
{
    return (int)(batch->term - batch->problem->form->terms) + 1;
}

static double *misuse(strata_batch *batch, int id, const char *cause)
{
    if (batch->failure == STRATA_OK)
        batch->failure = REFUSE(NOWHERE, "term %d of the form asks for id %d, but %s",
                                term_number(batch), id, cause);
    return batch->spare;
}

static const form_input *input_of(const strata_batch *batch, int id)
{
    static const form_input unused = {INPUT_UNUSED};
    return id >= 0 && id < STRATA_MOST_IDS ? &batch->problem->form->inputs[id] : &unused;
}

const quantity *batch_coefficient(const strata_batch *batch, int id)
{
    const input_role role = input_of(batch, id)->role;
    if (role == INPUT_COEFFICIENT)
        return batch->inside->values[id];
    return role == INPUT_BOUNDARY_COEFFICIENT && batch->on_facet ? batch->on_facet->values[id]
                                                                 : NULL;
}

/* NULL after a misuse. */
static const quantity *coefficient_of(strata_batch *batch, int id)
{
    const quantity *given = batch_coefficient(batch, id);
    if (!given)
        misuse(batch, id,
               input_of(batch, id)->role == INPUT_BOUNDARY_COEFFICIENT
                   ? "a cell term cannot read a boundary coefficient"
                   : "the form has no such id among its fields and coefficients");
    return given;
}

int strata_batch_choice(strata_batch *batch, int id)
{
    if (input_of(batch, id)->role == INPUT_CHOICE)
        return batch->problem->choices[id];
    misuse(batch, id, "that is no choice");
    return 0;
}

int strata_batch_components(strata_batch *batch, int id)
{
    const form_input *input = input_of(batch, id);
    if (input->role == INPUT_FIELD)
        return batch->problem->fields[input->field].components;
    const quantity *given = coefficient_of(batch, id);
    return given ? given->components : 1;
}

/* Where a field's part starts in an array of jets, and how many numbers it has. */
static int part_start(const strata_batch *batch, int field, strata_part part)
{
    const model *problem = batch->problem;
    return problem->row_of[problem->fields[field].first][part] * batch->size;
}

static int part_length(const strata_batch *batch, int field, strata_part part)
{
    const model *problem = batch->problem;
    return problem->fields[field].components * (part == STRATA_VALUE ? 1 : problem->dimension) *
           batch->size;
}

static void evaluate_coefficient(strata_batch *batch, int id, const quantity *given)
{
    const form_input *input = input_of(batch, id);
    batch->evaluated |= 1U << id;
    batch_evaluate(batch, given, batch->coefficients[id]);
    /* A solution may touch the end of a range, as the p-Laplacian's diffusion does. */
    const bool follows_state = (given->uses & USES_FIELDS) != 0;
    const strata_range range =
        follows_state ? MIN(input->range, STRATA_NOT_NEGATIVE) : input->range;
    if (batch->failure == STRATA_OK && (batch->checks_state || !follows_state))
        batch->failure = check_range(batch, given, range, batch->coefficients[id]);
    if (batch->failure == STRATA_OK && given->uses && (batch->checks_state || !follows_state))
        batch->failure = quantity_check_between(
            given, input->low, input->high, batch->coefficients[id], batch->size, batch->watched,
            batch->problem->dimension, batch->position);
}

const double *strata_batch_in(strata_batch *batch, int id, strata_part part)
{
    const form_input *input = input_of(batch, id);
    if (input->role == INPUT_FIELD && (unsigned)part <= STRATA_GRADIENT) {
        if (batch->term->kind == STRATA_LOAD)
            return misuse(batch, id, "a load cannot read a field");
        batch->read.fields |= part_of(input->field, part);
        return batch->fields + part_start(batch, input->field, part);
    }
    if (part != STRATA_VALUE)
        return misuse(batch, id, "only a field has a gradient");
    const quantity *given = coefficient_of(batch, id);
    if (!given)
        return batch->spare;
    batch->read.coefficients |= 1U << id;
    if (!(batch->evaluated >> id & 1))
        evaluate_coefficient(batch, id, given);
    const variable_set moving = USES_FIELDS | (batch->rate_lag != 0 ? USES_TIME : 0);
    if (batch->term->kind != STRATA_RATE || !batch->has_past || !(given->uses & moving))
        return batch->coefficients[id];
    if (!(batch->averaged >> id & 1))
        batch_average(batch, given, batch->means[id]);
    batch->averaged |= 1U << id;
    return batch->means[id];
}

const double *strata_batch_state(strata_batch *batch, int field, strata_part part)
{
    const form_input *input = input_of(batch, field);
    if (input->role != INPUT_FIELD || (unsigned)part > STRATA_GRADIENT)
        return misuse(batch, field, "only the value and gradient of a field have a state");
    if (batch->term->kind < STRATA_QUASILINEAR)
        return misuse(batch, field, "only a quasilinear or nonlinear term can read the state");
    batch->read.state |= part_of(input->field, part);
    return batch->state + part_start(batch, input->field, part);
}

/* The first term to write a part writes the sum itself. */
static double *term_output(const strata_batch *batch, int field, strata_part part)
{
    return (batch->written & part_of(field, part) ? batch->term_outputs : batch->outputs) +
           part_start(batch, field, part);
}

double *strata_batch_out(strata_batch *batch, int field, strata_part part)
{
    const form_input *input = input_of(batch, field);
    if (input->role != INPUT_FIELD || (unsigned)part > STRATA_GRADIENT)
        return misuse(batch, field, "only the value and gradient of a field are outputs");
    double *output = term_output(batch, input->field, part);
    if (!(batch->written_by_term & part_of(input->field, part)))
        memset(output, 0, (size_t)part_length(batch, input->field, part) * sizeof *output);
    batch->written_by_term |= part_of(input->field, part);
    return output;
}

const double *strata_batch_position(strata_batch *batch)
{
    batch->varies = true;
    return batch->position;
}

const double *strata_batch_normal(strata_batch *batch)
{
    if (!batch->on_facet && batch->failure == STRATA_OK)
        batch->failure =
            REFUSE(NOWHERE, "term %d of the form asks for the normal, but is on the cells",
                   term_number(batch));
    return batch->normal;
}

const double *strata_batch_cell_size(strata_batch *batch)
{
    if (batch->load_cell_size)
        batch->load_cell_size(batch->owner);
    batch->varies = true;
    return batch->cell_size;
}

const double *strata_batch_hoop(strata_batch *batch)
{
    if (!batch->hoop)
        return NULL;
    for (int q = 0; q < batch->size; q++)
        batch->hoop[q] = batch->position[q] > 0 ? 1 / batch->position[q] : 0;
    /* The 0 on the axis is no limit, so a load cannot be interpolated from it. */
    batch->may_jump |= batch->term->kind == STRATA_LOAD;
    return batch->hoop;
}

/* Summing the terms */

static void add_term_outputs(strata_batch *batch, double weight)
{
    for (int field = 0; field < batch->problem->field_count; field++)
        for (strata_part part = STRATA_VALUE; part <= STRATA_GRADIENT; part++) {
            if (!(batch->written_by_term & part_of(field, part)))
                continue;
            const int length = part_length(batch, field, part);
            const double *given = term_output(batch, field, part);
            double *sum = batch->outputs + part_start(batch, field, part);
            if (given != sum)
                for (int i = 0; i < length; i++)
                    sum[i] += weight * given[i];
            else if (weight != 1)
                for (int i = 0; i < length; i++)
                    sum[i] *= weight;
        }
    batch->written |= batch->written_by_term;
}

static strata_status check_limits(strata_batch *batch)
{
    const form_term *term = batch->term;
    for (const term_limit *limit = term->limits; limit; limit = limit->next) {
        const double *values = strata_batch_in(batch, limit->id, STRATA_VALUE);
        TRY(batch->failure);
        for (int q = 0; q < batch->size; q++) {
            if (!(batch->watched >> q % 8 & 1) || !(values[q] < limit->least))
                continue;
            const quantity *factor = batch_coefficient(batch, term->factor);
            char text[POSITION_TEXT];
            return REFUSE(
                factor ? factor->where : NOWHERE, "%s is %.6g at %s\n  %s",
                input_of(batch, limit->id)->name, values[q],
                position_text(text, batch->problem->dimension, batch->position + q, batch->size),
                limit->reason);
        }
    }
    return STRATA_OK;
}

strata_status batch_run_terms(strata_batch *batch, const term_weights *weights, term_set chosen,
                              const double *direction, double *outputs, part_set *written)
{
    const strata_form *form = batch->problem->form;
    batch->outputs = outputs;
    batch->smoothing = weights->smoothing;
    batch->rate_lag = weights->rate_lag;
    batch->written = 0;
    batch->failure = STRATA_OK;
    for (int t = 0; t < form->term_count; t++) {
        const form_term *term = &form->terms[t];
        strata_term *callback =
            direction && term->kind == STRATA_NONLINEAR ? term->jacobian : term->callback;
        if (!(chosen >> t & 1) || weights->of[term->kind] == 0 || !callback ||
            (direction && term->kind == STRATA_LOAD) ||
            !model_term_acts(term, batch->inside, batch->on_facet))
            continue;
        batch->term = term;
        batch->fields = direction                   ? direction
                        : term->kind == STRATA_RATE ? batch->rate
                                                    : batch->state;
        batch->read = (term_reads){0};
        batch->written_by_term = 0;
        const strata_status status = callback(batch, term->user);
        TRY(batch->failure);
        if (status != STRATA_OK)
            return FAIL(status, "term %d of the form failed", t + 1);
        if (batch->checks_state)
            TRY(check_limits(batch));
        batch->have_run |= 1U << t;
        batch->reads[t] = batch->read;
        batch->varies |= term->kind >= STRATA_QUASILINEAR;
        add_term_outputs(batch, weights->of[term->kind]);
    }
    *written = batch->written;
    return STRATA_OK;
}
