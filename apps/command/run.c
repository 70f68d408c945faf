#include "apps/command/command.h"
#include "apps/command/terminal.h"
#include "core/base/system.h"

static bool show_step(void *started, const simulation *run)
{
    terminal_show_steps(run->stepping, system_seconds() - *(const double *)started);
    return true;
}

static strata_status run_case(pool *memory, const arguments *given)
{
    const bool is_quiet = option_boolean(given->flags, "quiet");
    node *root;
    simulation run;
    TRY(simulation_read_case(memory, given->operands[0], given->assignment_count,
                             given->assignments, &root));
    TRY(simulation_prepare(memory, root, &run));
    if (!is_quiet) {
        terminal_describe_case(stderr, &run);
        terminal_progress("setting up");
    }
    double started = system_seconds();
    if (!is_quiet)
        run.watcher = (step_watcher){show_step, &started};
    const bool shows_iterations = !is_quiet && !run.time.is_transient;
    const strata_status status = simulation_run(&run, shows_iterations ? &terminal_monitor : NULL);
    terminal_end_progress();
    if (status != STRATA_OK && !(status == STRATA_NOT_CONVERGED && run.tree_that_ran))
        return status;
    if (status == STRATA_OK && run.written.report)
        TRY(report_write(&run));
    if (option_boolean(given->flags, "json"))
        TRY(terminal_print_report(report_of_run(&run)));
    else if (!is_quiet)
        TRY(terminal_summarize_run(&run));
    return status;
}

const command run_command = {
    "run",   "CASE", "Solve a case, and write its results.",
    1,       1,      (const option[]){SET_FLAG, THREADS_FLAG, JSON_FLAG, QUIET_FLAG, {NULL}},
    run_case};
