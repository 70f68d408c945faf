#include "apps/framework/command/terminal.h"

#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "mesh/geometry.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

enum { LINE_WIDTH = 100, LABEL_WIDTH = 12 };

static bool shows_progress;

void terminal_end_progress(void)
{
    if (shows_progress)
        fputs("\r\033[K", stderr);
    shows_progress = false;
}

void terminal_say(const char *format, ...)
{
    if (!ranks_is_first())
        return;
    terminal_end_progress();
    va_list values;
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
}

void terminal_progress(const char *format, ...)
{
    static double shown_at;
    if (!ranks_is_first() || !isatty(STDERR_FILENO) ||
        (shows_progress && system_seconds() - shown_at < 0.05))
        return;
    shown_at = system_seconds();
    terminal_end_progress();
    va_list values;
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    shows_progress = true;
}

void terminal_notice(const char *text, void *user)
{
    (void)user;
    terminal_say("warning: %s\n", text);
}

static void show_iteration(void *user, int iteration, double relative_residual)
{
    (void)user;
    terminal_progress("iteration %d: residual %.1e", iteration, fabs(relative_residual));
}

const solver_monitor terminal_monitor = {show_iteration};

void terminal_show_steps(const stepper *stepping, double seconds)
{
    static const char bar[] = "####################";
    const int width = (int)sizeof bar - 1;
    const long long done = stepping->clock.steps - stepping->first_step;
    const long long all = stepping->last_step - stepping->first_step;
    const long long left = (long long)(seconds * (double)(all - done) / (double)done + 0.5);
    if (done == 1)
        terminal_end_progress();
    terminal_progress("[%-*.*s] step %lld of %lld, t = %.6g, %lld:%02lld:%02lld left", width,
                      (int)(width * done / all), bar, done, all, stepping->clock.time, left / 3600,
                      left / 60 % 60, left % 60);
}

void terminal_describe_case(FILE *stream, const simulation *run)
{
    const model *problem = run->problem;
    char text[3][SIZE_TEXT];
    fprintf(stream, "%s, %dD, ", run->kind->name, problem->dimension);
    for (int f = 0; f < problem->field_count; f++)
        fprintf(stream, "%sP%d", f ? "-" : "", problem->fields[f].degree);
    fprintf(stream, ": %s unknowns, %s cells, %d level%s, about %s\n",
            size_count_text(text[0], run->size.unknowns), size_count_text(text[1], run->size.cells),
            run->refine + 1, run->refine ? "s" : "", size_bytes_text(text[2], run->size.bytes));
}

void terminal_print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text; text += strspn(text, " ")) {
        const int length = (int)strcspn(text, " \n");
        if (*text == '\n' || (column > indent && column + 1 + length > LINE_WIDTH)) {
            printf("\n%*s", indent, "");
            column = indent;
        }
        if (length > 0)
            column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += MAX(length, 1);
    }
    printf("\n");
}

static void print_label(const char *label)
{
    printf("%-*s ", LABEL_WIDTH - 1, label);
}

/* "newton, each step by cg, preconditioned by multigrid (smoother chebyshev, coarse direct)" */
static void print_methods(const node *tree)
{
    const node *linear = node_find(tree, "linear"), *inner = node_find(tree, "preconditioner");
    const node *method = tree->kind == NODE_TEXT ? tree : node_find(tree, "method");
    const bool is_full = option_is(tree, "method", "multigrid") && option_boolean(tree, "full");
    printf("%s%s", is_full ? "full " : "", method ? method->text : "Strata's choice");
    int listed = 0;
    for (int i = 0; i < tree->count; i++) {
        const node *part = tree->items[i];
        if (part != linear && part != inner && node_find(part, "method"))
            printf("%s%s %s", listed++ ? ", " : " (", part->key, option_text(part, "method"));
    }
    printf("%s", listed ? ")" : "");
    if (node_find(tree, "continuation") && !option_is(tree, "continuation", "none"))
        printf(" with continuation (%s)", option_text(tree, "continuation"));
    if (linear || inner) {
        printf(", %s by ", linear ? "each step" : "preconditioned");
        print_methods(linear ? linear : inner);
    }
}

static void print_outcome(const solver_report *outcome)
{
    print_label(outcome->converged ? "converged" : "stopped");
    printf("after %d iteration%s, residual %.1e%s", outcome->iterations,
           outcome->iterations == 1 ? "" : "s",
           fabs(outcome->residuals[outcome->iterations]) /* no "-nan" */,
           outcome->at_round_off ? " (the round-off floor)" : "");
    if (outcome->condition > 0)
        printf(", condition %.3g", outcome->condition);
    if (outcome->operator_complexity > 0)
        printf(", operator complexity %.2f", outcome->operator_complexity);
    printf("\n");
    const continuation_counts continued = outcome->continued;
    if (continued.solves > 0) {
        print_label("continued");
        printf("for %d stage%s, with %d more linear solve%s\n", continued.stages,
               continued.stages == 1 ? "" : "s", continued.solves,
               continued.solves == 1 ? "" : "s");
    }
}

strata_status terminal_summarize_solver(const solver_report *outcome, const node *tree)
{
    print_label("solver");
    print_methods(tree);
    printf("\n");
    print_outcome(outcome);
    return STRATA_OK;
}

/* LOBPCG takes the place of a Krylov method at the root. */
static void summarize_eigensolver(const solver_report *outcome, const node *tree)
{
    const node *inner = node_find(tree, "preconditioner");
    print_label("solver");
    printf("lobpcg, with the preconditioner %s", inner ? "" : "of ");
    print_methods(inner ? inner : tree);
    printf("\n");
    print_outcome(outcome);
}

static void summarize_modes(const mode_set *modes)
{
    for (int j = 0; j < modes->found.vectors.count; j++) {
        char label[SIZE_TEXT];
        text_format(label, sizeof label, "mode %d", j + 1);
        print_label(label);
        if (modes->frequencies)
            printf("%.7g Hz, ", modes->frequencies[j]);
        printf("eigenvalue %.9g\n", modes->found.values[j]);
    }
}

/* A long line is told by its range. */
static void summarize_measure(const named_measure *item, int dimension)
{
    enum { MOST_LISTED = 6 };
    char at[POSITION_TEXT];
    print_label(item->name);
    if (item->is_line && item->components > MOST_LISTED) {
        double least = INFINITY, most = -INFINITY;
        for (int c = 0; c < item->components; c++) {
            least = MIN(least, item->values[c]);
            most = MAX(most, item->values[c]);
        }
        printf("%d values along a line, between %.9g and %.9g\n", item->components, least, most);
        return;
    }
    for (int c = 0; c < item->components; c++)
        printf("%s%.9g", c ? ", " : item->is_vector ? "[" : "", item->values[c]);
    if (measure_is_extreme(item))
        printf(" at %s", position_text(at, dimension, item->at, 1));
    printf("%s\n", item->is_vector ? "]" : "");
}

static void summarize_results(const simulation *run)
{
    const measures *taken = &run->measured;
    for (int f = 0; f < run->problem->field_count; f++) {
        double range[2];
        report_field_range(run, f, range);
        print_label(run->problem->fields[f].name);
        printf("from %.6g to %.6g", range[0], range[1]);
        if (taken->are_taken && taken->errors[f].squares)
            printf("; error %.3e in L2, %.3e in H1", taken->errors[f].norms[0],
                   taken->errors[f].norms[1]);
        printf("\n");
    }
    if (run->touching.is_found) {
        char nodes[SIZE_TEXT];
        print_label("contact");
        printf("%s nodes, measure %.6g\n",
               size_count_text(nodes, (double)(run->touching.at_lower + run->touching.at_upper)),
               run->touching.measure);
    }
    if (run->has_energy) {
        print_label("energy");
        printf("%.9g\n", run->energy);
    }
}

static void print_written(const char *path)
{
    if (path) {
        print_label("wrote");
        printf("%s\n", path);
    }
}

static void summarize_steps(const stepper *stepping)
{
    const long long steps = stepping->clock.steps - stepping->first_step;
    print_label("steps");
    printf("%lld from t = %.9g to %.9g, with %lld iteration%s in all\n", steps, stepping->start,
           stepping->clock.time, (long long)stepping->iterations,
           stepping->iterations == 1 ? "" : "s");
}

void terminal_print_extent(const mesh *grid)
{
    double low[3], high[3];
    char from[POSITION_TEXT], to[POSITION_TEXT];
    mesh_bounds(grid, low, high);
    print_label("extent");
    printf("%s to %s\n", position_text(from, grid->dimension, low, 1),
           position_text(to, grid->dimension, high, 1));
}

strata_status terminal_summarize_run(const simulation *run)
{
    const bool has_results = run->outcome.converged;
    for (int i = 0; has_results && run->measured.are_taken && i < run->measured.count; i++)
        summarize_measure(&run->measured.items[i], run->problem->dimension);
    if (!has_results) {
        print_label("results");
        printf("none: the solver did not converge\n");
    } else if (run->modes) {
        summarize_modes(run->modes);
    } else {
        summarize_results(run);
    }
    terminal_print_extent(run->problem->grid);
    if (run->modes)
        summarize_eigensolver(&run->outcome, run->tree_that_ran);
    else
        TRY(terminal_summarize_solver(&run->outcome, run->tree_that_ran));
    if (run->stepping)
        summarize_steps(run->stepping);
    const timings *seconds = &run->seconds;
    char peak[SIZE_TEXT], ranks[SIZE_TEXT] = "";
    if (ranks_count() > 1)
        text_format(ranks, sizeof ranks, "%d ranks of ", ranks_count());
    print_label("time");
    printf("%.2f s (set-up %.2f, solve %.2f, output %.2f) on %s%d thread%s, in %s%s\n",
           system_seconds() - seconds->started, seconds->setup, seconds->solve, seconds->output,
           ranks, parallel_threads(), parallel_threads() == 1 ? "" : "s",
           size_bytes_text(peak, report_peak_bytes()), *ranks ? " each" : "");
    if (run->outcome.converged) {
        for (int i = 0; i < run->written.file_count; i++)
            print_written(run->written.files[i]);
        for (int i = 0; run->measured.are_taken && i < run->measured.count; i++)
            print_written(run->measured.items[i].file);
        print_written(run->written.history);
        print_written(run->written.checkpoint);
        print_written(run->written.matrix);
        print_written(run->written.rhs);
        print_written(run->written.report);
    }
    return STRATA_OK;
}

strata_status terminal_print_report(json_t *report)
{
    SCRATCH_POOL(scratch);
    const char *text;
    TRY(report_text(scratch, report, &text));
    fputs(text, stdout);
    return STRATA_OK;
}
