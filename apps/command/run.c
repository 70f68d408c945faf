#include "apps/command/command.h"
#include "apps/command/terminal.h"
#include "core/base/file.h"

#include <string.h>

static strata_status write_report(const simulation *run)
{
    SCRATCH_POOL(scratch);
    const char *text;
    file_writer *file;
    TRY(report_text(scratch, report_of_run(run), &text));
    TRY(file_create(scratch, run->written.report, &file));
    file_write(file, text, (count_t)strlen(text));
    return file_commit(file);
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
    const strata_status status = simulation_run(&run, is_quiet ? NULL : &terminal_monitor);
    terminal_end_progress();
    if (status != STRATA_OK && !(status == STRATA_NOT_CONVERGED && run.tree_that_ran))
        return status;
    if (status == STRATA_OK && run.written.report)
        TRY(write_report(&run));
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
