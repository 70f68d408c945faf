#include "apps/framework/driver/steady.h"

#include "apps/framework/diagnostics/unstable_root.h"
#include "apps/framework/driver/flux_errors.h"
#include "core/algebra/vector.h"
#include "core/base/system.h"
#include "fem/hierarchy/bernstein.h"
#include "fem/hierarchy/linear_system.h"

#include <string.h>

strata_status simulation_keep_outcome(simulation *run, const solver *root)
{
    double *residuals;
    ALLOCATE(run->memory, residuals, run->outcome.iterations + 1);
    memcpy(residuals, run->outcome.residuals,
           (size_t)(run->outcome.iterations + 1) * sizeof *residuals);
    run->outcome.residuals = residuals;
    return node_copy(run->memory, solver_tree(root), &run->tree_that_ran);
}

strata_status steady_pose(const simulation *run)
{
    SCRATCH_POOL(scratch);
    double *work;
    ALLOCATE(scratch, work, run->finest->of->size);
    return linear_system_rhs(run->finest, run->rhs, work);
}

/* Of the solves that floating conductors take, the report shows the longest. */
typedef struct held_steady {
    simulation *run;
    solver *root;
    const solver_monitor *monitor;
    solver_report longest;
} held_steady;

static strata_status solve_held(void *context, double *x)
{
    held_steady *job = context;
    simulation *run = job->run;
    TRY(steady_pose(run));
    space_clear_fixed(run->finest->of, x);
    TRY(solver_solve(job->root, run->rhs, x, job->monitor, &run->outcome));
    if (run->outcome.iterations >= job->longest.iterations) {
        TRY(simulation_keep_outcome(run, job->root));
        job->longest = run->outcome;
    }
    return linear_system_complete(run->finest, x);
}

static strata_status find_held_defect(void *context, const double *x, double *r)
{
    return linear_system_defect(((const held_steady *)context)->run->finest, x, true, r);
}

static strata_status balance_conductors(simulation *run, solver *root,
                                        const solver_monitor *monitor)
{
    held_steady job = {run, root, monitor};
    const held_problem held = {solve_held, find_held_defect, &job, &run->outcome};
    const strata_status status = conductors_balance(run->floating, &held, run->solution);
    space_clear_fixed(run->finest->of, run->solution);
    TRY(status);
    job.longest.reached = run->outcome.reached;
    run->outcome = job.longest;
    return STRATA_OK;
}

/* From the start in run->solution. */
static strata_status solve_steady(simulation *run, const node *tree, const solver_monitor *monitor)
{
    SCRATCH_POOL(scratch);
    const double started = system_seconds();
    solver *root;
    const double *rhs = run->rhs;
    const fe_level *solved;
    TRY(bernstein_enter(run->finest, &rhs, run->solution, &solved));
    TRY(solver_create(scratch, tree, solved->system, &root));
    const double ready = system_seconds();
    const strata_status status =
        run->floating ? balance_conductors(run, root, monitor)
                      : solver_solve(root, rhs, run->solution, monitor, &run->outcome);
    bernstein_leave(run->finest, run->solution);
    if (status != STRATA_OK && status != STRATA_NOT_CONVERGED)
        return status;
    TRY(simulation_keep_outcome(run, root));
    run->seconds.setup += ready - started;
    run->seconds.solve += system_seconds() - ready;
    return status;
}

/* Solves from the start in run->solution, and fails unless the root is one that a run accepts. */
static strata_status solve_again(simulation *run, const solver_monitor *monitor, bool *is_stable)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    TRY(solve_steady(run, node_find(run->root, "solver"), monitor));
    double *whole;
    ALLOCATE(scratch, whole, run->finest->of->size);
    vector_copy(run->finest->of->size, run->solution, whole);
    TRY(linear_system_complete(run->finest, whole));
    TRY(linear_system_check_solution(run->finest, whole));
    const double *disturbance;
    TRY(root_find_growth(scratch, run->finest, run->rhs, run->solution, &disturbance));
    *is_stable = !disturbance;
    return STRATA_OK;
}

/* Takes the stable root that lies to that side of an unstable one, or leaves the run as it is. */
static strata_status try_other_root(simulation *run, const solver_monitor *monitor,
                                    const double *disturbance, double sign, bool *is_stable)
{
    SCRATCH_POOL(scratch);
    simulation trial = *run;
    ALLOCATE(scratch, trial.solution, run->finest->of->size);
    vector_copy(run->finest->of->size, run->solution, trial.solution);
    bool is_held;
    strata_status status = root_push(run->finest, disturbance, sign, trial.solution, &is_held);
    if (status == STRATA_OK && is_held)
        status = solve_again(&trial, monitor, is_stable);
    run->seconds = trial.seconds;
    if (*is_stable) {
        vector_copy(run->finest->of->size, trial.solution, run->solution);
        run->outcome = trial.outcome;
        run->tree_that_ran = trial.tree_that_ran;
    }
    return status == STRATA_NOT_CONVERGED || status == STRATA_BAD_INPUT ? STRATA_OK : status;
}

/* A start or a method that the case names chooses the root. Otherwise Strata does. */
static strata_status prefer_stable_root(simulation *run, const solver_monitor *monitor)
{
    if (run->outcome.reached.curves_up)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const double *disturbance;
    TRY(root_find_growth(scratch, run->finest, run->rhs, run->solution, &disturbance));
    bool is_stable = !disturbance, is_chosen = run->initial.file || run->floating ||
                                               node_find(node_find(run->root, "solver"), "method");
    for (int c = 0; c < run->problem->component_count; c++)
        is_chosen |= run->initial.components[c] != NULL;
    for (int sign = 1; !is_stable && !is_chosen && sign >= -1; sign -= 2)
        TRY(try_other_root(run, monitor, disturbance, sign, &is_stable));
    if (!is_stable)
        root_warn_of_growth();
    return STRATA_OK;
}

/* Makes one report of a solve and of another that went on from it. */
static strata_status append_outcome(simulation *run, const solver_report *further)
{
    solver_report *outcome = &run->outcome;
    double *residuals;
    ALLOCATE(run->memory, residuals, outcome->iterations + further->iterations + 1);
    vector_copy(outcome->iterations + 1, outcome->residuals, residuals);
    vector_copy(further->iterations, further->residuals + 1, residuals + outcome->iterations + 1);
    outcome->residuals = residuals;
    outcome->iterations += further->iterations;
    outcome->inner_iterations += further->inner_iterations;
    const double allowed = outcome->reached.allowed;
    outcome->reached = further->reached;
    outcome->reached.allowed = allowed;
    return STRATA_OK;
}

/* Goes on down to round-off, or leaves the run as it is. */
static strata_status solve_to_round_off(simulation *run, bool *is_done)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    const count_t size = run->finest->of->size;
    simulation trial = *run;
    node *tree;
    TRY(node_copy(scratch, node_find(run->root, "solver"), &tree));
    TRY(node_put_yaml(scratch, tree, "tolerance", "1e-15"));
    TRY(solver_resolve(scratch, tree));
    ALLOCATE(scratch, trial.solution, size);
    vector_copy(size, run->solution, trial.solution);
    const strata_status status = solve_steady(&trial, tree, NULL);
    run->seconds = trial.seconds;
    *is_done = status == STRATA_OK;
    if (!*is_done)
        return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
    vector_copy(size, trial.solution, run->solution);
    return append_outcome(run, &trial.outcome);
}

/* A measured flux that is far smaller than the others gets the digits that can be had, and the
 * report's flux error becomes its own. */
static strata_status secure_small_fluxes(simulation *run)
{
    accuracy *reached = &run->outcome.reached;
    const measured_solve solved = {&run->measured, run->finest,   node_find(run->root, "solver"),
                                   run->rhs,       run->solution, reached};
    bool may_matter, is_done = false;
    const double started = system_seconds();
    TRY(flux_errors_may_matter(&solved, &may_matter));
    run->seconds.measure += system_seconds() - started;
    if (!may_matter)
        return STRATA_OK;
    if (reached->is_held && !run->floating)
        TRY(solve_to_round_off(run, &is_done));
    flux_error worst;
    TRY(flux_errors_estimate(&solved, is_done, &worst));
    if (worst.relative > reached->flux_error && accuracy_is_poor(reached, worst.relative)) {
        reached->flux_error = worst.relative;
        reached->is_round_off = worst.is_round_off;
    }
    return STRATA_OK;
}

strata_status steady_solve(simulation *run, const solver_monitor *monitor)
{
    TRY(solve_steady(run, node_find(run->root, "solver"), monitor));
    TRY(prefer_stable_root(run, monitor));
    return secure_small_fluxes(run);
}
