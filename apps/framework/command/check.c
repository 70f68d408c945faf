#include "apps/framework/command/command.h"
#include "apps/framework/command/terminal.h"
#include "apps/framework/driver/trial.h"
#include "apps/framework/driver/warnings.h"

/* Coefficients and the solver tree are tried on a mesh of at most this many cells, or the given
 * one. */
#define MAX_TRIAL_CELLS 2e5

static strata_status check_case(pool *memory, const arguments *given)
{
    node *root;
    simulation run;
    TRY(simulation_read_case(memory, given->operands[0], given->assignment_count,
                             given->assignments, &root));
    TRY(simulation_prepare(memory, root, &run));
    TRY(trial_set_up(&run, MAX_TRIAL_CELLS));
    if (trial_refinements(&run, MAX_TRIAL_CELLS) < run.refine)
        TRY(simulation_diagnose_model(&run));
    TRY(warnings_share());
    if (option_boolean(given->flags, "json"))
        return terminal_print_report(report_of_check(&run));
    const char *yaml;
    TRY(node_to_yaml(memory, root, false, &yaml));
    printf("%s# ", yaml);
    terminal_describe_case(stdout, &run);
    return STRATA_OK;
}

const command check_command = {
    "check",
    "CASE",
    "Validate a case, and print it resolved, with its size and memory. Solve nothing.",
    1,
    1,
    (const option[]){SET_FLAG, THREADS_FLAG, JSON_FLAG, {NULL}},
    check_case,
    true};
