/* The page of a study. */
#include "apps/framework/page/chart.h"
#include "apps/framework/page/html.h"
#include "apps/framework/page/page.h"

#include <math.h>
#include <string.h>

/* Values that are positive and span this factor get a logarithmic axis. */
static const double WIDE_SPAN = 100;

enum { LONGEST_LEGEND = 8 };

/* What a line of a chart shows: one of these, or the quantity of that index. */
enum { ITERATIONS = -2, SECONDS = -1 };

/* A measure's is its distance from the best limit that there is. */
static double error_of(const study *done, const study_run *run, int index)
{
    const double exact =
        done->quantities[index].is_error ? 0 : done->best->values[index].extrapolated;
    return fabs(run->values[index].value - exact);
}

static strata_status make_series(pool *memory, const study *done, int series, int shown,
                                 chart_series *line)
{
    line->count = done->level_count;
    ALLOCATE(memory, line->points, line->count);
    for (int l = 0; l < done->level_count; l++) {
        const study_run *run = study_run_at(done, series, l);
        line->points[l][0] = run->converged ? run->unknowns : NAN;
        line->points[l][1] = shown == ITERATIONS ? run->iterations
                             : shown == SECONDS  ? run->seconds
                                                 : error_of(done, run, shown);
    }
    return STRATA_OK;
}

static strata_status write_cost_chart(file_writer *file, const study *done, int shown)
{
    SCRATCH_POOL(scratch);
    chart lines = {"unknowns", shown == ITERATIONS ? "iterations" : "seconds to set up and solve",
                   false, study_series_count(done)};
    ALLOCATE(scratch, lines.series, lines.series_count);
    for (int s = 0; s < study_series_count(done); s++) {
        lines.series[s].name = study_run_at(done, s, 0)->label;
        TRY(make_series(scratch, done, s, shown, &lines.series[s]));
    }
    html_begin_section(file, shown == ITERATIONS ? "Iterations" : "Time", false);
    chart_write(file, &lines);
    html_end_section(file);
    return STRATA_OK;
}

/* Solvers agree on the solution, so one of them speaks for all. */
static int best_series(const study *done)
{
    return (int)(done->best - done->runs) / done->level_count;
}

static strata_status write_error_chart(file_writer *file, const study *done, bool of_errors)
{
    SCRATCH_POOL(scratch);
    chart lines = {"unknowns", of_errors ? "error" : "distance from the limit"};
    bool has_points = false;
    ALLOCATE(scratch, lines.series, done->quantity_count);
    for (int q = 0; q < done->quantity_count; q++) {
        if (done->quantities[q].is_error != of_errors)
            continue;
        chart_series *line = &lines.series[lines.series_count++];
        line->name = done->quantities[q].name;
        TRY(make_series(scratch, done, best_series(done), q, line));
        for (count_t l = 0; l < line->count; l++)
            has_points |= line->points[l][1] > 0;
    }
    if (has_points) {
        html_begin_section(file, of_errors ? "Errors" : "Errors of the measures", false);
        chart_write(file, &lines);
        html_end_section(file);
    }
    return STRATA_OK;
}

static void write_order_cell(file_writer *file, double order)
{
    if (isfinite(order))
        file_print(file, "<td>%.2f</td>", order);
    else
        html_number_cell(file, order, 1);
}

static void write_levels(file_writer *file, const study *done, int series, int index)
{
    const study_quantity *shown = &done->quantities[index];
    file_print(file, "<table><tr><th>Refined</th><th>%s</th><th>Order</th>%s</tr>\n",
               shown->is_error ? "Error" : "Value",
               shown->is_error ? "" : "<th>Extrapolated</th><th>Error</th>");
    for (int l = 0; l < done->level_count; l++) {
        const study_run *run = study_run_at(done, series, l);
        const study_value *found = &run->values[index];
        file_print(file, "<tr><td>%d</td>", run->refine);
        html_number_cell(file, found->value, shown->is_error ? 4 : 8);
        write_order_cell(file, found->order);
        if (!shown->is_error) {
            html_number_cell(file, found->extrapolated, 8);
            html_number_cell(file, found->error_estimate, 2);
        }
        file_print(file, "</tr>\n");
    }
    file_print(file, "</table>\n");
}

static int best_solver(const study *done)
{
    return best_series(done) / done->value_count;
}

static void write_quantity(file_writer *file, const study *done, int index)
{
    html_begin_section(file, done->quantities[index].name, false);
    for (int v = 0; v < done->value_count; v++) {
        const int series = best_solver(done) * done->value_count + v;
        if (done->varied) {
            file_print(file, "<h3>");
            html_text(file, study_run_at(done, series, 0)->label);
            file_print(file, "</h3>\n");
        }
        write_levels(file, done, series, index);
    }
    html_end_section(file);
}

static void write_runs(file_writer *file, const study *done, int series)
{
    json_t *tree = NULL;
    html_begin_section(file, study_run_at(done, series, 0)->label, false);
    file_print(file, "<table><tr><th>Refined</th><th>Unknowns</th><th>Iterations</th>"
                     "<th>Factor</th><th>Seconds</th></tr>\n");
    for (int l = 0; l < done->level_count; l++) {
        const study_run *run = study_run_at(done, series, l);
        file_print(file, "<tr%s><td>%d%s</td>", run->converged ? "" : " class=\"bad\"", run->refine,
                   run->converged ? "" : ": failed");
        html_count_cell(file, run->unknowns);
        html_number_cell(file, run->iterations, 9);
        html_number_cell(file, run->contraction, 3);
        html_number_cell(file, run->seconds, 2);
        file_print(file, "</tr>\n");
        if (run->report)
            tree = json_object_get(json_object_get(run->report, "solver"), "tree");
    }
    file_print(file, "</table>\n");
    if (tree) {
        file_print(file, "<h3>The solver on the last level</h3>\n");
        html_solver_tree(file, tree);
    }
    html_end_section(file);
}

/* Values that are not all numbers are plotted by their rows in the table. */
static bool has_only_numbers(const sweep *varied)
{
    for (int v = 0; v < varied->count; v++)
        if (!isfinite(varied->values[v].number))
            return false;
    return true;
}

static bool spans_widely(const chart *drawn, int axis)
{
    double low = INFINITY, high = -INFINITY;
    for (int s = 0; s < drawn->series_count; s++)
        for (count_t i = 0; i < drawn->series[s].count; i++) {
            low = fmin(low, drawn->series[s].points[i][axis]);
            high = fmax(high, drawn->series[s].points[i][axis]);
        }
    return low > 0 && high >= WIDE_SPAN * low;
}

/* The quantities from `first` up to `end` over the values, on the finest level. */
static strata_status write_sweep_chart(file_writer *file, const study *done, int first, int end)
{
    SCRATCH_POOL(scratch);
    const bool has_numbers = has_only_numbers(done->varied);
    const study_quantity *shown = &done->quantities[first];
    chart lines = {has_numbers ? done->varied->key : "row of the table",
                   shown->is_error ? "error" : shown->key, !has_numbers, end - first};
    ALLOCATE(scratch, lines.series, lines.series_count);
    for (int s = 0; s < lines.series_count; s++) {
        chart_series *line = &lines.series[s];
        *line =
            (chart_series){end - first <= LONGEST_LEGEND ? shown[s].name : NULL, done->value_count};
        ALLOCATE(scratch, line->points, line->count);
        for (int v = 0; v < done->value_count; v++) {
            const study_run *run = study_finest_run(done, best_solver(done), v);
            line->points[v][0] = has_numbers ? run->value->number : v + 1;
            line->points[v][1] = run->values[first + s].value;
        }
    }
    lines.is_linear[0] = has_numbers && !spans_widely(&lines, 0);
    lines.is_linear[1] = !spans_widely(&lines, 1);
    html_begin_section(file, shown->key, false);
    chart_write(file, &lines);
    html_end_section(file);
    return STRATA_OK;
}

/* The components of a measure share a chart, and so do the norms of an error. */
static strata_status write_sweep_charts(file_writer *file, const study *done)
{
    const study_quantity *all = done->quantities;
    for (int first = 0, end = 0; first < done->quantity_count; first = end) {
        while (end < done->quantity_count && all[end].is_error == all[first].is_error &&
               strcmp(all[end].key, all[first].key) == 0)
            end++;
        TRY(write_sweep_chart(file, done, first, end));
    }
    return STRATA_OK;
}

static void write_heading_cell(file_writer *file, const char *text)
{
    file_print(file, "<th>");
    html_text(file, text);
    file_print(file, "</th>");
}

static void write_sweep_table(file_writer *file, const study *done, int solver_index)
{
    html_begin_section(
        file, done->solver_count > 1 ? study_finest_run(done, solver_index, 0)->solver : "Values",
        true);
    file_print(file, "<div style=\"overflow-x:auto\"><table><tr><th>Row</th>");
    write_heading_cell(file, done->varied->key);
    file_print(file, "<th>Refined</th><th>Unknowns</th><th>Iterations</th><th>Seconds</th>");
    for (int q = 0; q < done->quantity_count; q++)
        write_heading_cell(file, done->quantities[q].name);
    file_print(file, "</tr>\n");
    for (int v = 0; v < done->value_count; v++) {
        const study_run *run = study_finest_run(done, solver_index, v);
        file_print(file, "<tr%s><td>%d%s</td><td>", run->converged ? "" : " class=\"bad\"", v + 1,
                   !run->converged  ? ": failed"
                   : run->continued ? ": continued"
                                    : "");
        html_text(file, run->value->text);
        file_print(file, "</td><td>%d</td>", run->refine);
        html_count_cell(file, run->unknowns);
        html_number_cell(file, run->iterations, 9);
        html_number_cell(file, run->seconds, 2);
        for (int q = 0; q < done->quantity_count; q++)
            html_number_cell(file, run->values[q].value, done->quantities[q].is_error ? 4 : 8);
        file_print(file, "</tr>\n");
    }
    file_print(file, "</table></div>\n");
    html_end_section(file);
}

/* A sweep's errors have a limit for each value, so they are in its tables alone. */
static strata_status write_convergence(file_writer *file, const study *done)
{
    TRY(write_cost_chart(file, done, ITERATIONS));
    TRY(write_cost_chart(file, done, SECONDS));
    if (done->best && !done->varied) {
        TRY(write_error_chart(file, done, true));
        TRY(write_error_chart(file, done, false));
    }
    for (int q = 0; q < done->quantity_count; q++)
        write_quantity(file, done, q);
    for (int s = 0; s < study_series_count(done); s++)
        write_runs(file, done, s);
    return STRATA_OK;
}

strata_status page_write_study(const char *path, const study *done)
{
    SCRATCH_POOL(scratch);
    const json_t *report = done->best ? done->best->report : NULL;
    for (int r = 0; !report && r < study_run_count(done); r++)
        report = done->runs[r].report;
    if (!report)
        return FAIL(STRATA_NOT_CONVERGED, "no solver could be set up, so there is no page");
    json_t *warnings = report_of_warnings();
    if (!warnings)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while making the report");
    TRY(pool_defer(scratch, report_release, warnings));
    file_writer *file;
    TRY(file_create(scratch, path, &file));
    html_begin(file, report, done->varied ? "parameter study" : "convergence study");
    html_warnings_section(file, warnings);
    if (done->varied) {
        TRY(write_sweep_charts(file, done));
        for (int s = 0; s < done->solver_count; s++)
            write_sweep_table(file, done, s);
    }
    if (!done->varied || done->level_count > 1)
        TRY(write_convergence(file, done));
    if (done->best && done->drawn.png)
        html_picture_section(file, done->varied ? done->best->label : "The finest solution",
                             &done->drawn);
    TRY(html_case_section(file, report));
    return html_end(file, report);
}
