/* The table of a study: orders and limits, and the table as JSON and CSV. */
#include "apps/framework/study/study.h"

#include "core/base/text.h"

#include <math.h>
#include <string.h>

/* Values that differ by less than this part are the same but for round-off. */
static const double ROUND_OFF = 1e-13;

/* No element here has an order above 4, so a higher one is luck, and the estimate ignores it. */
static const double MAX_RATIO = 16;

/* If q(h) = q + c h^p, then each difference is 2^p times the next, and the rest of that geometric
 * series leads to q. Differences that do not shrink, or that change sign, fit no such law. */
static study_value study_extrapolate(double coarse, double middle, double fine)
{
    const double change = fine - middle, ratio = (middle - coarse) / change;
    if (fabs(change) + fabs(middle - coarse) <= ROUND_OFF * fabs(fine))
        return (study_value){fine, NAN, fine, fabs(change)};
    if (!(ratio > 1))
        return (study_value){fine, NAN, NAN, NAN};
    const double rest = change / (ratio - 1);
    return (study_value){fine, log2(ratio), fine + rest,
                         fabs(change) / (fmin(ratio, MAX_RATIO) - 1)};
}

/* A run that did not converge has no value of the discrete solution. */
static const json_t *item_in(const study_run *run, const study_quantity *wanted)
{
    if (!run->converged)
        return NULL;
    if (wanted->is_of_modes)
        return json_array_get(json_object_get(run->report, wanted->key), wanted->component);
    const json_t *item = json_object_get(
        json_object_get(run->report, wanted->is_error ? "errors" : "measures"), wanted->key);
    if (wanted->is_error)
        return json_object_get(item, wanted->norm);
    if (wanted->component >= 0)
        return json_array_get(item, wanted->component);
    return json_is_array(item) ? NULL : item;
}

static double value_in(const study_run *run, const study_quantity *wanted)
{
    const json_t *item = item_in(run, wanted);
    return json_is_number(item) ? json_number_value(item) : NAN;
}

enum { LONGEST_SHOWN = 12 };

typedef struct quantity_list {
    pool *memory;
    study *done;
    count_t capacity;
} quantity_list;

/* Adds a quantity of a run, unless an earlier run has it. Its name is its key and the suffix. */
static strata_status add_quantity(quantity_list *list, const study_run *run, study_quantity found,
                                  const char *suffix)
{
    study *done = list->done;
    for (const study_run *earlier = done->runs; earlier < run; earlier++)
        if (item_in(earlier, &found))
            return STRATA_OK;
    TRY(text_create(list->memory, &found.name, "%s%s", found.key, suffix));
    RESERVE(list->memory, done->quantities, list->capacity, done->quantity_count + 1);
    done->quantities[done->quantity_count++] = found;
    return STRATA_OK;
}

static strata_status list_errors(quantity_list *list, const study_run *run)
{
    json_t *errors = json_object_get(run->report, "errors"), *item;
    const char *key;
    json_object_foreach(errors, key, item)
    {
        TRY(add_quantity(list, run, (study_quantity){NULL, true, key, "l2", -1}, ".l2"));
        TRY(add_quantity(list, run, (study_quantity){NULL, true, key, "h1", -1}, ".h1"));
    }
    return STRATA_OK;
}

static strata_status list_measures(quantity_list *list, const study_run *run)
{
    json_t *taken = json_object_get(run->report, "measures"), *item;
    const char *key;
    const json_int_t dimension = json_integer_value(json_object_get(run->report, "dimension"));
    json_object_foreach(taken, key, item)
    {
        if (!json_is_array(item))
            TRY(add_quantity(list, run, (study_quantity){NULL, false, key, NULL, -1}, ""));
        const int entries = (int)json_array_size(item);
        for (int c = 0; c < entries; c++) {
            char suffix[SUFFIX_TEXT];
            const bool is_minor =
                entries > LONGEST_SHOWN && c != (4 * c + 3) / (entries - 1) * (entries - 1) / 4;
            TRY(add_quantity(list, run,
                             (study_quantity){NULL, false, key, NULL, c, .is_minor = is_minor},
                             measure_suffix(suffix, entries == dimension, c)));
        }
    }
    return STRATA_OK;
}

/* The modes of a solid are listed by their frequencies. */
static strata_status list_modes(quantity_list *list, const study_run *run)
{
    const char *key = json_object_get(run->report, "frequencies") ? "frequencies" : "eigenvalues";
    for (int j = 0; j < (int)json_array_size(json_object_get(run->report, key)); j++) {
        char suffix[SUFFIX_TEXT];
        text_format(suffix, sizeof suffix, ".%d", j + 1);
        TRY(add_quantity(list, run, (study_quantity){NULL, false, key, NULL, j, true}, suffix));
    }
    return STRATA_OK;
}

/* The runs of a sweep need not all have the same. */
static strata_status list_quantities(pool *memory, study *done)
{
    quantity_list list = {memory, done};
    for (int r = 0; r < study_run_count(done); r++)
        if (done->runs[r].converged)
            TRY(list_errors(&list, &done->runs[r]));
    for (int r = 0; r < study_run_count(done); r++)
        if (done->runs[r].converged) {
            TRY(list_measures(&list, &done->runs[r]));
            TRY(list_modes(&list, &done->runs[r]));
        }
    return STRATA_OK;
}

strata_status study_tabulate(pool *memory, study *done)
{
    TRY(list_quantities(memory, done));
    for (int r = 0; r < study_run_count(done); r++) {
        study_run *run = &done->runs[r];
        ALLOCATE(memory, run->values, done->quantity_count);
        for (int q = 0; q < done->quantity_count; q++) {
            const study_quantity *wanted = &done->quantities[q];
            double last[3];
            for (int back = 0; back < 3; back++)
                last[back] = back <= r % done->level_count ? value_in(run - back, wanted) : NAN;
            run->values[q] = wanted->is_error
                                 ? (study_value){last[0], log2(last[1] / last[0]), NAN, NAN}
                                 : study_extrapolate(last[2], last[1], last[0]);
        }
    }
    return STRATA_OK;
}

static json_t *report_of_values(const study *done, const study_run *run, bool of_errors)
{
    json_t *list = json_array();
    for (int q = 0; q < done->quantity_count; q++) {
        const study_value *found = &run->values[q];
        if (done->quantities[q].is_error != of_errors)
            continue;
        json_t *item = json_pack("{ss so so}", "name", done->quantities[q].name, "value",
                                 report_number(found->value), "order", report_number(found->order));
        if (!of_errors) {
            item = report_with(item, "extrapolated", report_number(found->extrapolated));
            item = report_with(item, "error_estimate", report_number(found->error_estimate));
        }
        list = report_append(list, item);
    }
    return list;
}

/* Takes an object about a run, and adds what a sweep says of that. */
static json_t *with_value(json_t *object, const study_run *run)
{
    if (!run->value)
        return object;
    object = report_with(object, "value", node_to_json(run->value->parsed));
    return report_with(object, "continued", json_boolean(run->continued));
}

static json_t *report_of_row(const study *done, const study_run *run)
{
    return json_pack(
        "{ss si sI sb so so so so so}", "solver", run->solver, "refine", run->refine, "unknowns",
        (json_int_t)run->unknowns, "converged", run->converged, "iterations",
        run->report ? json_integer((json_int_t)run->iterations) : json_null(), "contraction",
        report_number(run->contraction), "seconds", report_number(run->seconds), "errors",
        report_of_values(done, run, true), "measures", report_of_values(done, run, false));
}

/* In a sweep every run has an entry, so that the entries go with the values. */
static json_t *report_in_sweep(const study_run *run)
{
    return with_value(run->report ? json_deep_copy(run->report)
                                  : json_pack("{s{sb} s{} s{}}", "solver", "converged", false,
                                              "errors", "measures"),
                      run);
}

json_t *study_report(const study *done)
{
    json_t *reports = json_array(), *table = json_array();
    for (int r = 0; r < study_run_count(done); r++) {
        const study_run *run = &done->runs[r];
        if (run->value)
            reports = report_append(reports, report_in_sweep(run));
        else if (run->report)
            reports = report_append(reports, json_incref(run->report));
        table = report_append(table, with_value(report_of_row(done, run), run));
    }
    json_t *whole = json_pack("{si so so so}", "format", REPORT_FORMAT, "warnings",
                              report_of_warnings(), "runs", reports, "table", table);
    return done->varied ? report_with(whole, "vary", json_string(done->varied->key)) : whole;
}

/* A spreadsheet runs a cell that starts like a formula, quoted or not. So the user's names come
 * after a prefix, and a solver's label is a method's name or starts with a brace. */
static void write_text_cell(file_writer *file, const char *prefix, const char *text,
                            const char *suffix)
{
    file_print(file, "\"%s", prefix);
    for (; *text; text++)
        file_print(file, *text == '"' ? "\"%c" : "%c", *text);
    file_print(file, "%s\"", suffix);
}

static void write_number_cell(file_writer *file, double value)
{
    file_print(file, ",");
    if (isfinite(value))
        file_print(file, "%.15g", value);
}

/* An apostrophe keeps a spreadsheet from running an expression. */
static void write_sweep_cells(file_writer *file, const study_run *run)
{
    const char *text = run->value->text;
    if (isfinite(run->value->number))
        file_print(file, "%.15g", run->value->number);
    else
        write_text_cell(file, strchr("=+-@\t\r", *text) ? "'" : "", text, "");
    file_print(file, ",%s,", run->continued ? "true" : "false");
}

strata_status study_write_csv(const char *path, const study *done)
{
    static const char *const suffixes[] = {"", ".order", ".extrapolated", ".error_estimate"};
    SCRATCH_POOL(scratch);
    file_writer *file;
    TRY(file_create(scratch, path, &file));
    if (done->varied)
        file_print(file, "value,continued,");
    file_print(file, "solver,refine,unknowns,converged,iterations,contraction,seconds");
    for (const study_quantity *column = done->quantities;
         column < done->quantities + done->quantity_count; column++)
        for (int part = 0; part < (column->is_error ? 2 : 4); part++) {
            file_print(file, ",");
            write_text_cell(file, column->is_error ? "errors." : "measures.", column->name,
                            suffixes[part]);
        }
    for (int r = 0; r < study_run_count(done); r++) {
        const study_run *run = &done->runs[r];
        file_print(file, "\n");
        if (run->value)
            write_sweep_cells(file, run);
        write_text_cell(file, "", run->solver, "");
        file_print(file, ",%d,%.0f,%s", run->refine, run->unknowns,
                   run->converged ? "true" : "false");
        write_number_cell(file, run->iterations);
        write_number_cell(file, run->contraction);
        write_number_cell(file, run->seconds);
        for (int q = 0; q < done->quantity_count; q++) {
            const study_value *found = &run->values[q];
            const double parts[] = {found->value, found->order, found->extrapolated,
                                    found->error_estimate};
            for (int part = 0; part < (done->quantities[q].is_error ? 2 : 4); part++)
                write_number_cell(file, parts[part]);
        }
    }
    file_print(file, "\n");
    return file_commit(file);
}
