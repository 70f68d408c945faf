#include "apps/framework/command/command.h"
#include "apps/framework/command/terminal.h"
#include "apps/framework/page/page.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

enum { LINE_WIDTH = 100 };
static const char COST_HEADINGS[] = "    unknowns  iterations   seconds";

static const option flags[] = {
    {"levels", OPTION_TEXT, NULL, "A:B runs the case with mesh.refine from A to B."},
    {"vary", OPTION_TEXT, NULL,
     "KEY.PATH=A,B,C runs the case once for each value, written as for --set. A steady problem "
     "that is nonlinear or has bounds starts from the last solution. A study needs this flag, "
     "--levels, or both."},
    {"solvers", OPTION_TEXT, NULL,
     "Names of methods, or trees in braces, with commas between them; `default` is Strata's "
     "choice. A name that is only a preconditioner goes inside a Krylov method. Without this flag, "
     "the case's solver."},
    {"csv", OPTION_TEXT, NULL, "Write the table to this .csv file."},
    {"report", OPTION_TEXT, NULL, "Write a page with plots to this .html file."},
    SET_FLAG,
    THREADS_FLAG,
    JSON_FLAG,
    QUIET_FLAG,
    {NULL}};

/* Reads digits, and gives what follows them; or NULL if they are no level. */
static const char *read_level(const char *text, int *refine)
{
    const char *next = text;
    for (*refine = 0; text_is_digit(*next) && *refine <= MAX_REFINEMENTS; next++)
        *refine = 10 * *refine + *next - '0';
    return next > text && *refine <= MAX_REFINEMENTS ? next : NULL;
}

static strata_status read_levels(const node *range, study_plan *plan)
{
    plan->has_levels = range != NULL;
    if (!range)
        return STRATA_OK;
    const char *rest = read_level(range->text, &plan->first_level);
    plan->last_level = plan->first_level;
    if (rest && *rest == ':')
        rest = read_level(rest + 1, &plan->last_level);
    if (!rest || *rest || plan->first_level > plan->last_level)
        return REFUSE(range->where,
                      "\"%s\" is no range of levels\n  write A:B with whole numbers "
                      "0 <= A <= B <= %d, such as 1:4",
                      range->text, MAX_REFINEMENTS);
    return STRATA_OK;
}

static strata_status read_solvers(pool *memory, const node *names, study_plan *plan)
{
    if (!names)
        return STRATA_OK;
    const char *yaml;
    node *list;
    TRY(text_create(memory, &yaml, "[%s]", names->text));
    TRY(node_parse(memory, "--solvers", yaml, &list));
    if (list->kind != NODE_LIST || list->count == 0)
        return REFUSE(names->where, "no solver is named\n  write, for example, --solvers hb,bpx");
    plan->solvers = list;
    return STRATA_OK;
}

/* A key that the study replaces or ignores would give the same run for every value. */
static strata_status read_sweep(pool *memory, const node *flag, study_plan *plan)
{
    if (!flag && !plan->has_levels)
        return REFUSE(NOWHERE,
                      "%s study needs --levels A:B or --vary KEY=A,B,C\n"
                      "  such as --levels 1:4, or --vary coefficients.source=1,2,4",
                      app_program());
    if (!flag)
        return STRATA_OK;
    TRY(sweep_read(memory, flag, &plan->varied));
    if (plan->has_levels && node_find(node_find(plan->varied->path, "mesh"), "refine"))
        return REFUSE(flag->where, "--levels sets mesh.refine too\n  give one of the two");
    if (plan->solvers && sweep_changes(plan->varied, "solver"))
        return REFUSE(flag->where, "--solvers replaces the solver that this changes\n"
                                   "  give one of the two");
    if (sweep_changes(plan->varied, "output"))
        return REFUSE(flag->where, "a study writes none of the case's outputs\n"
                                   "  its own files are those of --csv and --report");
    return STRATA_OK;
}

static strata_status check_target(const node *name, const char *ending)
{
    if (!name)
        return STRATA_OK;
    if (name->kind != NODE_TEXT || !text_ends_with(name->text, ending))
        return REFUSE(name->where, "a study writes this to a file whose name ends in %s", ending);
    return ON_FIRST_RANK(file_check_writable(name->text));
}

/* The case file's own report belongs to a single run, but one that --set names is meant for us. */
static const node *page_target(const arguments *given, const node *root)
{
    const node *flag = node_find(given->flags, "report");
    const node *key = node_find(node_find(root, "output"), "report");
    return flag || !key || key->origin ? flag : key;
}

static void show_start(const study_run *run)
{
    terminal_progress("level %d: %.60s", run->refine, run->label);
}

/* `style` is 'f', 'e' or 'g'. */
static void print_number(int width, int digits, char style, double value)
{
    if (!isfinite(value))
        printf("  %*s", width, "-");
    else
        printf(style == 'f'   ? "  %*.*f"
               : style == 'e' ? "  %*.*e"
                              : "  %*.*g",
               width, digits, value);
}

static int width_of(const study_quantity *column)
{
    return MAX((int)strlen(column->name), column->is_error ? 9 : 15);
}

static void print_runs(const study *done, const study_run *runs)
{
    printf("%s\nrefine    unknowns  iterations  factor   seconds", runs->label);
    for (int q = 0; q < done->quantity_count && done->quantities[q].is_error; q++)
        printf("  %*s  order", width_of(&done->quantities[q]), done->quantities[q].name);
    for (const study_run *run = runs; run < runs + done->level_count; run++) {
        char count[SIZE_TEXT];
        printf("\n%6d  %10s", run->refine, size_count_text(count, run->unknowns));
        print_number(10, 0, 'f', run->iterations);
        if (run->contraction < 0.01)
            print_number(6, 0, 'e', run->contraction);
        else
            print_number(6, 3, 'f', run->contraction);
        print_number(8, 3, 'f', run->seconds);
        for (int q = 0; q < done->quantity_count && done->quantities[q].is_error; q++) {
            print_number(width_of(&done->quantities[q]), 3, 'e', run->values[q].value);
            print_number(5, 2, 'f', run->values[q].order);
        }
        printf("%s", run->converged ? "" : "  not converged");
    }
    printf("\n");
}

static void print_measure(const study *done, const study_run *runs, int index)
{
    const int width = width_of(&done->quantities[index]);
    printf("refine  %*s  order     extrapolated    error\n", width, done->quantities[index].name);
    for (const study_run *run = runs; run < runs + done->level_count; run++) {
        printf("%6d", run->refine);
        print_number(width, 9, 'g', run->values[index].value);
        print_number(5, 2, 'f', run->values[index].order);
        print_number(15, 9, 'g', run->values[index].extrapolated);
        print_number(7, 1, 'e', run->values[index].error_estimate);
        printf("\n");
    }
}

static void print_series(const study *done, const study_run *runs)
{
    print_runs(done, runs);
    for (int q = 0; q < done->quantity_count; q++)
        if (!done->quantities[q].is_error && !done->quantities[q].is_minor)
            print_measure(done, runs, q);
}

static int width_of_values(const sweep *varied)
{
    size_t width = strlen(varied->key);
    for (int v = 0; v < varied->count; v++)
        width = MAX(width, strlen(varied->values[v].text));
    return (int)width;
}

/* A row for each value, with the quantities from `first` up to `end`, and with the costs if asked.
 */
static void print_values(const study *done, int solver_index, bool has_costs, int first, int end)
{
    const int width = width_of_values(done->varied);
    printf("%-*s%s", width, done->varied->key, has_costs ? COST_HEADINGS : "");
    for (int q = first; q < end; q++)
        if (!done->quantities[q].is_minor)
            printf("  %*s", width_of(&done->quantities[q]), done->quantities[q].name);
    for (int v = 0; v < done->value_count; v++) {
        const study_run *run = study_finest_run(done, solver_index, v);
        printf("\n%-*s", width, run->value->text);
        if (has_costs) {
            char count[SIZE_TEXT];
            printf("  %10s", size_count_text(count, run->unknowns));
            print_number(10, 0, 'f', run->iterations);
            print_number(8, 3, 'f', run->seconds);
        }
        for (int q = first; q < end; q++) {
            const study_quantity *column = &done->quantities[q];
            if (!column->is_minor)
                print_number(width_of(column), column->is_error ? 3 : 9,
                             column->is_error ? 'e' : 'g', run->values[q].value);
        }
        if (has_costs)
            printf("%s", !run->converged ? "  not converged" : run->continued ? "  continued" : "");
    }
    printf("\n");
}

/* On the finest level. Columns that do not fit a line go on in another table. */
static void print_sweep(const study *done, int solver_index)
{
    const study_run *run = study_finest_run(done, solver_index, 0);
    if (done->solver_count > 1 || done->level_count > 1)
        printf("%s%son level %d\n", done->solver_count > 1 ? run->solver : "",
               done->solver_count > 1 ? " " : "", run->refine);
    int end = 0;
    do {
        const int first = end;
        int used = width_of_values(done->varied) + (first == 0 ? (int)strlen(COST_HEADINGS) : 0);
        for (; end < done->quantity_count; end++) {
            if (done->quantities[end].is_minor)
                continue;
            used += 2 + width_of(&done->quantities[end]);
            if (used > LINE_WIDTH && end > first)
                break;
        }
        print_values(done, solver_index, first == 0, first, end);
    } while (end < done->quantity_count);
}

static void print_table(const study *done)
{
    const bool shows_levels = !done->varied || done->level_count > 1;
    for (int s = 0; shows_levels && s < study_series_count(done); s++) {
        printf("%s", s > 0 ? "\n" : "");
        print_series(done, study_run_at(done, s, 0));
    }
    for (int s = 0; done->varied && s < done->solver_count; s++) {
        printf("%s", shows_levels || s > 0 ? "\n" : "");
        print_sweep(done, s);
    }
}

static strata_status study_case(pool *memory, const arguments *given)
{
    const bool is_quiet = option_boolean(given->flags, "quiet");
    node *root;
    study_plan plan = {.starting = is_quiet ? NULL : show_start};
    TRY(read_levels(node_find(given->flags, "levels"), &plan));
    TRY(read_solvers(memory, node_find(given->flags, "solvers"), &plan));
    TRY(read_sweep(memory, node_find(given->flags, "vary"), &plan));
    TRY(simulation_read_case(memory, given->operands[0], given->assignment_count,
                             given->assignments, &root));
    const node *table = node_find(given->flags, "csv"), *page = page_target(given, root);
    TRY(check_target(table, ".csv"));
    TRY(check_target(page, ".html"));
    plan.root = root;
    plan.page = page ? page->text : NULL;

    study done;
    const strata_status status = study_carry_out(memory, &plan, &done);
    terminal_end_progress();
    if (status != STRATA_OK && status != STRATA_NOT_CONVERGED)
        return status;
    if (option_boolean(given->flags, "json"))
        TRY(terminal_print_report(study_report(&done)));
    else if (!is_quiet)
        print_table(&done);
    if (table)
        TRY(ON_FIRST_RANK(study_write_csv(table->text, &done)));
    if (page)
        TRY(ON_FIRST_RANK(page_write_study(page->text, &done)));
    return status;
}

const command study_command = {"study",
                               "CASE",
                               "Run a case over --levels, --solvers or the values of --vary, and "
                               "tabulate its iterations, errors and measures.",
                               1,
                               1,
                               flags,
                               study_case,
                               true};
