/* The page of one run. */
#include "apps/framework/driver/size.h"
#include "apps/framework/page/chart.h"
#include "apps/framework/page/html.h"
#include "apps/framework/page/page.h"
#include "apps/framework/page/result_sections.h"

#include <math.h>
#include <string.h>

static void write_headline(file_writer *file, const json_t *report)
{
    const json_t *outcome = json_object_get(report, "solver");
    const bool converged = json_is_true(json_object_get(outcome, "converged"));
    char text[2][SIZE_TEXT];
    file_print(file,
               "<dl class=\"wide\"><div><dt>Unknowns</dt><dd>%s</dd></div>\n"
               "<div><dt>Iterations</dt><dd%s>%.0f%s</dd></div>\n"
               "<div><dt>Time</dt><dd>%.3g s</dd></div>\n"
               "<div><dt>Peak memory</dt><dd>%s</dd></div></dl>\n",
               size_count_text(text[0], html_number_at(report, "unknowns")),
               converged ? "" : " class=\"bad\"", html_number_at(outcome, "iterations"),
               converged ? "" : ", not converged",
               html_number_at(json_object_get(report, "seconds"), "total"),
               size_bytes_text(text[1], html_number_at(report, "peak_bytes")));
}

/* A number, or a vector of them. */
static void write_value(file_writer *file, const json_t *value)
{
    if (!json_is_array(value)) {
        html_number(file, json_is_number(value) ? json_number_value(value) : NAN, 9);
        return;
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        file_print(file, "%s", i ? "<br/>" : "");
        write_value(file, json_array_get(value, i));
    }
}

static void write_row(file_writer *file, const char *prefix, const char *name, const json_t *value)
{
    file_print(file, "<tr><td>%s", prefix);
    html_text(file, name);
    file_print(file, "</td><td>");
    write_value(file, value);
    file_print(file, "</td></tr>\n");
}

static void write_rows(file_writer *file, const char *prefix, json_t *values)
{
    const char *name;
    json_t *value;
    json_object_foreach(values, name, value)
    {
        write_row(file, prefix, name, value);
    }
}

static void write_measure(file_writer *file, const named_measure *item, const json_t *value,
                          int dimension)
{
    char at[POSITION_TEXT];
    file_print(file, "<tr><td>");
    html_text(file, item->name);
    file_print(file, "</td><td>");
    if (item->is_line)
        file_print(file, "%d values, plotted", item->components);
    else
        write_value(file, value);
    if (measure_is_extreme(item))
        file_print(file, " at %s", position_text(at, dimension, item->at, 1));
    file_print(file, "</td></tr>\n");
}

static void write_measures(file_writer *file, const json_t *report, const simulation *run)
{
    json_t *taken = json_object_get(report, "measures");
    json_t *touching = json_object_get(report, "contact");
    html_begin_section(file, "Measures", false);
    const json_t *energy = json_object_get(report, "energy");
    if (json_object_size(taken) + json_object_size(touching) == 0 && !energy) {
        file_print(file, "<p class=\"note\">The case asks for none.</p>\n");
    } else {
        file_print(file, "<table><tr><th>Name</th><th>Value</th></tr>\n");
        for (int i = 0; run->measured.are_taken && i < run->measured.count; i++) {
            const named_measure *item = &run->measured.items[i];
            write_measure(file, item, json_object_get(taken, item->name), run->problem->dimension);
        }
        write_rows(file, "contact: ", touching);
        if (energy)
            write_row(file, "", "the problem's energy", energy);
        file_print(file, "</table>\n");
    }
    html_end_section(file);
}

static void write_modes(file_writer *file, const mode_set *modes)
{
    html_begin_section(file, "Modes", false);
    file_print(file, "<table><tr><th>Mode</th><th>Eigenvalue</th>%s</tr>\n",
               modes->frequencies ? "<th>Frequency in Hz</th>" : "");
    for (int j = 0; j < modes->found.vectors.count; j++) {
        file_print(file, "<tr><td>%d</td>", j + 1);
        html_number_cell(file, modes->found.values[j], 9);
        if (modes->frequencies)
            html_number_cell(file, modes->frequencies[j], 7);
        file_print(file, "</tr>\n");
    }
    file_print(file, "</table>\n");
    html_end_section(file);
}

static void write_fields(file_writer *file, const json_t *report)
{
    const json_t *errors = json_object_get(report, "errors");
    const bool has_errors = json_object_size(errors) > 0;
    html_begin_section(file, "Fields", false);
    file_print(file, "<table><tr><th>Name</th><th>Free</th><th>Min</th><th>Max</th>%s</tr>\n",
               has_errors ? "<th>L2 error</th><th>H1 error</th>" : "");
    const char *name;
    json_t *field;
    json_object_foreach(json_object_get(report, "fields"), name, field)
    {
        file_print(file, "<tr><td>");
        html_text(file, name);
        file_print(file, "</td>");
        html_count_cell(file, html_number_at(field, "free"));
        html_number_cell(file, html_number_at(field, "min"), 4);
        html_number_cell(file, html_number_at(field, "max"), 4);
        if (has_errors) {
            html_number_cell(file, html_number_at(json_object_get(errors, name), "l2"), 3);
            html_number_cell(file, html_number_at(json_object_get(errors, name), "h1"), 3);
        }
        file_print(file, "</tr>\n");
    }
    file_print(file, "</table>\n");
    html_end_section(file);
}

static strata_status write_history(file_writer *file, const json_t *outcome)
{
    SCRATCH_POOL(scratch);
    const json_t *residuals = json_object_get(outcome, "residuals");
    chart_series history = {.count = (count_t)json_array_size(residuals)};
    ALLOCATE(scratch, history.points, history.count);
    for (count_t i = 0; i < history.count; i++) {
        history.points[i][0] = (double)i;
        history.points[i][1] = json_number_value(json_array_get(residuals, i));
    }
    html_begin_section(file, "Residual history", false);
    chart_write(file, &(chart){"iteration", "relative residual", true, 1, &history});
    const json_t *last = json_array_get(residuals, history.count - 1);
    file_print(file, "<p class=\"note\">The last residual is ");
    html_number(file, json_is_number(last) ? json_number_value(last) : NAN, 2);
    file_print(file, "%s.",
               json_is_true(json_object_get(outcome, "at_round_off")) ? ", the round-off floor"
                                                                      : "");
    if (html_number_at(outcome, "condition") > 0)
        file_print(file, " The iteration saw a condition number of %.3g.",
                   html_number_at(outcome, "condition"));
    file_print(file, "</p>\n");
    html_end_section(file);
    return STRATA_OK;
}

/* Ends a row. */
static void write_bar(file_writer *file, double fraction)
{
    file_print(file, "<td class=\"bar\"><i style=\"width:%.1f%%\"></i></td></tr>\n",
               100 * fmin(fmax(fraction, 0), 1));
}

static void write_levels(file_writer *file, const json_t *report, const model *problem)
{
    html_begin_section(file, "Levels", false);
    file_print(file, "<table><tr><th>Refined</th><th>Cells</th><th>Unknowns</th><th></th></tr>\n");
    for (int refine = (int)json_integer_value(json_object_get(report, "levels")); refine-- > 0;) {
        const case_size size = size_of_case(problem, &(node){NODE_MAP}, refine);
        file_print(file, "<tr><td>%d</td>", refine);
        html_count_cell(file, size.cells);
        html_count_cell(file, size.unknowns);
        write_bar(file, size.unknowns / html_number_at(report, "unknowns"));
    }
    file_print(file, "</table>\n");
    html_end_section(file);
}

static void write_times(file_writer *file, json_t *seconds)
{
    const double total = html_number_at(seconds, "total");
    html_begin_section(file, "Where the time went", false);
    file_print(file, "<table><tr><th>Step</th><th>Seconds</th><th>Share</th><th></th></tr>\n");
    const char *name;
    json_t *value;
    json_object_foreach(seconds, name, value)
    {
        const double spent = json_number_value(value);
        if (strcmp(name, "total") == 0)
            continue;
        file_print(file, "<tr><td>%s</td><td>%.3f</td><td>%.0f%%</td>", name, spent,
                   100 * spent / total);
        write_bar(file, spent / total);
    }
    file_print(file, "</table>\n");
    html_end_section(file);
}

strata_status page_write_run(const char *path, const simulation *run, json_t *report,
                             const picture_scene *scene)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    if (!report)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while making the report");
    const json_t *outcome = json_object_get(report, "solver");
    TRY(file_create(scratch, path, &file));
    html_begin(file, report, "results");
    if (!run->outcome.converged)
        file_print(file, "<p class=\"wide bad\">The solver did not converge.</p>\n");
    html_warnings_section(file, json_object_get(report, "warnings"));
    if (run->modes)
        write_modes(file, run->modes);
    else
        write_measures(file, report, run);
    TRY(result_sections_plot(file, run));
    TRY(result_sections_draw(file, scene));
    write_headline(file, report);
    write_fields(file, report);
    TRY(write_history(file, outcome));
    html_begin_section(file, "Solver", false);
    html_solver_tree(file, json_object_get(outcome, "tree"));
    html_end_section(file);
    write_levels(file, report, scene->of->region->problem);
    write_times(file, json_object_get(report, "seconds"));
    TRY(html_case_section(file, report));
    return html_end(file, report);
}
