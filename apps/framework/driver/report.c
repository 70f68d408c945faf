#include "apps/framework/driver/report.h"

#include "core/base/file.h"
#include "core/base/parallel.h"
#include "core/base/simd.h"
#include "core/base/system.h"
#include "core/base/text.h"

#include <math.h>

json_t *report_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *report_with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *report_append(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *report_numbers(count_t count, const double *values)
{
    json_t *array = json_array();
    for (count_t i = 0; i < count; i++)
        array = report_append(array, report_number(values[i]));
    return array;
}

void report_release(void *report)
{
    json_decref(report);
}

strata_status report_text(pool *memory, json_t *report, const char **text)
{
    SCRATCH_POOL(scratch);
    TRY(pool_defer(scratch, report_release, report));
    const size_t length = report ? json_dumpb(report, NULL, 0, JSON_INDENT(1)) : 0;
    char *buffer;
    ALLOCATE(memory, buffer, (count_t)length + 2);
    if (length == 0 || json_dumpb(report, buffer, length, JSON_INDENT(1)) != length)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while making the report");
    buffer[length] = '\n';
    *text = buffer;
    return STRATA_OK;
}

/* JSON is UTF-8, which a file's name need not be. */
static json_t *text_of_warning(const char *text)
{
    json_t *whole = json_string(text);
    if (whole)
        return whole;
    char plain[MESSAGE_CAPACITY];
    text_format(plain, sizeof plain, "%s", text);
    for (char *at = plain; *at; at++)
        if ((unsigned char)*at > 127)
            *at = '?';
    return json_string(plain);
}

json_t *report_of_warnings(void)
{
    const notice_log *log = notice_log_current();
    json_t *texts = log && log->is_incomplete ? NULL : json_array();
    for (count_t i = 0; log && i < log->count; i++)
        texts = report_append(texts, text_of_warning(log->texts[i]));
    return texts;
}

json_t *report_of_solver(const solver_report *outcome, const node *tree)
{
    json_t *report = json_pack(
        "{sb sb si so so}", "converged", outcome->converged, "at_round_off", outcome->at_round_off,
        "iterations", outcome->iterations, "residuals",
        report_numbers(outcome->iterations + 1, outcome->residuals), "tree", node_to_json(tree));
    if (outcome->condition > 0)
        report = report_with(report, "condition", report_number(outcome->condition));
    if (outcome->continued.solves > 0)
        report = report_with(report, "continuation",
                             json_pack("{si si}", "stages", outcome->continued.stages, "solves",
                                       outcome->continued.solves));
    if (outcome->inner_iterations > 0)
        report = report_with(report, "inner_iterations",
                             json_pack("{si si}", "total", outcome->inner_iterations, "most",
                                       outcome->most_inner_iterations));
    if (outcome->operator_complexity > 0)
        report =
            report_with(report, "operator_complexity", report_number(outcome->operator_complexity));
    return report;
}

void report_field_range(const simulation *run, int field, double range[2])
{
    const level_field *part = &run->finest->system->fields[field];
    const double *values = run->solution + part->begin;
    double least = INFINITY, most = -INFINITY;
#pragma omp parallel for simd reduction(min : least) reduction(max : most)
    for (count_t i = 0; i < part->components * part->nodes; i++) {
        least = MIN(values[i], least);
        most = MAX(values[i], most);
    }
    least = ranks_reduced(RANKS_MIN, least);
    most = ranks_reduced(RANKS_MAX, most);
    range[0] = least + 0.0; /* so that it is not -0 on some thread counts */
    range[1] = most + 0.0;
}

double report_peak_bytes(void)
{
    return ranks_reduced(RANKS_MAX, (double)system_peak_bytes());
}

static json_t *fields_of(const simulation *run)
{
    const model *problem = run->problem;
    const space *of = run->finest->of;
    count_t fixed[MAX_FIELDS] = {0};
    for (fixed_run part = {0}; space_next_fixed(of, &part);)
        fixed[problem->field_of[part.component]] +=
            sharing_count_owned(&of->shared, part.first, part.first + part.count);
    json_t *fields = json_object();
    for (int f = 0; f < problem->field_count; f++) {
        const level_field *part = &run->finest->system->fields[f];
        const interface *shared = of->components[problem->fields[f].first].nodes->shared;
        const json_int_t unknowns = part->components * (shared ? shared->whole_size : part->nodes);
        fixed[f] = sharing_total(&of->shared, fixed[f]);
        double range[2];
        report_field_range(run, f, range);
        fields = report_with(fields, problem->fields[f].name,
                             json_pack("{sI sI so so}", "unknowns", unknowns, "free",
                                       unknowns - fixed[f], "min", report_number(range[0]), "max",
                                       report_number(range[1])));
    }
    return fields;
}

static json_t *with_measures(json_t *report, const simulation *run)
{
    const measures *taken = &run->measured;
    json_t *values = json_object(), *errors = json_object(), *places = json_object();
    for (int i = 0; taken->are_taken && i < taken->count; i++) {
        const named_measure *item = &taken->items[i];
        values = report_with(values, item->name,
                             item->is_vector ? report_numbers(item->components, item->values)
                                             : report_number(item->values[0]));
        if (measure_is_extreme(item))
            places =
                report_with(places, item->name, report_numbers(run->problem->dimension, item->at));
    }
    for (int f = 0; taken->are_taken && f < run->problem->field_count; f++)
        if (taken->errors[f].squares)
            errors =
                report_with(errors, run->problem->fields[f].name,
                            json_pack("{so so}", "l2", report_number(taken->errors[f].norms[0]),
                                      "h1", report_number(taken->errors[f].norms[1])));
    report = report_with(report_with(report, "errors", errors), "measures", values);
    return report_with(report, "places", places);
}

static json_t *heading_of(const simulation *run)
{
    return json_pack("{si ss ss si si sI sI so}", "format", REPORT_FORMAT, "version",
                     strata_version(), "problem", run->kind->name, "dimension",
                     run->problem->dimension, "levels", run->refine + 1, "cells",
                     (json_int_t)run->size.cells, "unknowns", (json_int_t)run->size.unknowns,
                     "warnings", report_of_warnings());
}

json_t *report_of_check(const simulation *run)
{
    json_t *report =
        report_with(heading_of(run), "estimated_bytes", json_integer((json_int_t)run->size.bytes));
    return report_with(report, "case", node_to_json(run->root));
}

static json_t *time_of(const stepper *stepping)
{
    return json_pack("{sf sf sI sI sI}", "start", stepping->start, "end", stepping->clock.time,
                     "steps", (json_int_t)(stepping->clock.steps - stepping->first_step),
                     "iterations", (json_int_t)stepping->iterations, "setups",
                     (json_int_t)stepping->system.setups);
}

static json_t *with_modes(json_t *report, const mode_set *modes)
{
    const int count = modes->found.vectors.count;
    report = report_with(report, "eigenvalues", report_numbers(count, modes->found.values));
    return modes->frequencies
               ? report_with(report, "frequencies", report_numbers(count, modes->frequencies))
               : report;
}

json_t *report_of_run(const simulation *run)
{
    const timings *seconds = &run->seconds;
    json_t *report = report_with(heading_of(run), "fields", fields_of(run));
    report = report_with(report, "solver", report_of_solver(&run->outcome, run->tree_that_ran));
    if (run->stepping)
        report = report_with(report, "time", time_of(run->stepping));
    if (run->modes)
        report = with_modes(report, run->modes);
    report = with_measures(report, run);
    const contact *touching = &run->touching;
    if (touching->is_found)
        report = report_with(
            report, "contact",
            json_pack("{sI sI sI so so}", "nodes",
                      (json_int_t)touching->at_lower + touching->at_upper, "lower",
                      (json_int_t)touching->at_lower, "upper", (json_int_t)touching->at_upper,
                      "measure", report_number(touching->measure), "complementarity",
                      report_number(run->outcome.residuals[run->outcome.iterations])));
    if (run->has_energy)
        report = report_with(report, "energy", report_number(run->energy));
    report = report_with(report, "seconds",
                         json_pack("{sf sf sf sf sf sf}", "total",
                                   system_seconds() - seconds->started, "read", seconds->read,
                                   "setup", seconds->setup, "solve", seconds->solve, "measure",
                                   seconds->measure, "output", seconds->output));
    report = report_with(report, "peak_bytes", json_integer((json_int_t)report_peak_bytes()));
    report = report_with(report, "threads", json_integer(parallel_threads()));
    report = report_with(report, "ranks", json_integer(ranks_count()));
    report = report_with(report, "simd", json_string(simd_set_name(simd_active())));
    return report_with(report, "case", node_to_json(run->root));
}
