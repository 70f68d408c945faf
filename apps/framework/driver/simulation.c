#include "apps/framework/driver/simulation.h"

#include "apps/framework/case/read_axis.h"
#include "apps/framework/case/read_groups.h"
#include "apps/framework/case/read_mesh.h"
#include "apps/framework/case/read_model.h"
#include "apps/framework/case/read_periodic.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "apps/framework/diagnostics/diagnostics.h"
#include "apps/framework/diagnostics/digits.h"
#include "apps/framework/driver/flux_errors.h"
#include "apps/framework/driver/read_measures.h"
#include "apps/framework/driver/read_modes.h"
#include "apps/framework/driver/steady.h"
#include "apps/framework/driver/time_loop.h"
#include "apps/framework/driver/warnings.h"
#include "apps/framework/driver/watched_tables.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "fem/form/linearity.h"
#include "fem/form/results.h"
#include "fem/hierarchy/linear_system.h"

strata_status simulation_read_case(pool *memory, const char *path, int count,
                                   const char *const *assignments, node **root)
{
    TRY(node_read_file(memory, path, root));
    if ((*root)->kind != NODE_MAP)
        return REFUSE((place){path}, "this is no case file: one is a YAML map, with keys such as "
                                     "`problem` and `mesh`\n  `strata new poisson` writes one");
    for (int i = 0; i < count; i++)
        TRY(node_assign(memory, *root, assignments[i]));
    return STRATA_OK;
}

static strata_status check_stabilize(const simulation *run, const option *choices)
{
    const node *given = node_find(run->root, "stabilize");
    while (choices->name && !text_is(choices->name, "stabilize"))
        choices++;
    if (!given || choices->name)
        return STRATA_OK;
    return REFUSE(given->key_where,
                  "the problem \"%s\" has no convection to `stabilize`\n  that key is for poisson "
                  "and navier-stokes",
                  run->kind->name);
}

/* The problem comes first, since it may add keys. */
static strata_status resolve_case(simulation *run, strata_form **form)
{
    node *root = run->root, *name = node_find(root, "problem");
    const option *tables[3] = {case_options};
    if (name ? name->kind != NODE_TEXT : !run->kind)
        TRY(options_resolve(run->memory, root, tables));
    if (!run->kind || (name && !text_is(name->text, run->kind->name)))
        TRY(app_find(name ? name->text : NULL, (name ? name : root)->where, &run->kind));
    if (!name)
        TRY(node_put_yaml(run->memory, root, "problem", "unnamed"));
    TRY(app_create_form(run->memory, run->kind, form));
    TRY(schema_choices(run->memory, *form, &tables[1]));
    TRY(check_stabilize(run, tables[1]));
    TRY(options_resolve(run->memory, root, tables));
    node_find(root, "problem")->text = run->kind->name;
    TRY(solver_resolve(run->memory, node_find(root, "solver")));
    return run->kind->reader ? run->kind->reader->begin(run->memory, root, form) : STRATA_OK;
}

static strata_status read_whole_model(simulation *run, strata_form *form, const mesh *grid)
{
    while (form) {
        TRY(read_model(run->memory, run->root, form, grid, &run->problem));
        if (!run->kind->reader)
            break;
        TRY(run->kind->reader->complete(form, run->problem, run->root, &form));
    }
    return STRATA_OK;
}

strata_status simulation_prepare(pool *memory, node *root, simulation *run)
{
    return simulation_prepare_with(memory, root, NULL, NULL, run);
}

strata_status simulation_prepare_with(pool *memory, node *root, const app *kind, const mesh *grid,
                                      simulation *run)
{
    *run = (simulation){memory, {system_seconds()}, root, kind ? kind : app_own()};
    strata_form *form;
    TRY(resolve_case(run, &form));
    if (!grid) {
        mesh *read;
        TRY(read_mesh(memory, root, form, &read));
        grid = read;
    }
    TRY(read_groups(memory, root, form, &grid));
    TRY(read_periodic(memory, root, form, &grid));
    TRY(read_axis(memory, root, &grid));
    TRY(read_whole_model(run, form, grid));
    run->refine = (int)option_integer(node_find(root, "mesh"), "refine");
    TRY(modes_check_case(run->problem, root));
    TRY(time_plan_read(run->problem, root, &run->time));
    TRY(model_check_linearity(run->problem));
    TRY(start_read(run->problem, root, &run->time, &run->initial));
    TRY(results_open(run->problem));
    TRY(measures_read(run->problem, root, &run->measured));
    TRY(outputs_read(run->problem, root, &run->written));
    TRY(size_check(run->problem, root, &run->size));
    run->seconds.read = system_seconds() - run->seconds.started;
    return STRATA_OK;
}

strata_status simulation_diagnose_model(const simulation *run)
{
    SCRATCH_POOL(scratch);
    integrand *integrands = NULL;
    count_t count = 0, capacity = 0;
    for (int i = 0; i < run->measured.count; i++) {
        const named_measure *item = &run->measured.items[i];
        for (int c = 0; measure_is_integrated(item) && c < item->components;
             c += MAX_QUANTITY_COMPONENTS) {
            const quantity *part = item->of[c / MAX_QUANTITY_COMPONENTS];
            if (part->uses & USES_SITE || item->over.side != ANY_SIDE)
                continue;
            RESERVE(scratch, integrands, capacity, count + 1);
            integrands[count++] = (integrand){part, item->over.group};
        }
    }
    const bool is_apart = read_mesh_request(node_find(run->root, "mesh")).join == JOIN_NOTHING;
    return diagnose_model(&(diagnosed_case){run->problem, run->refine, &run->time,
                                            run->initial.components, count, integrands, is_apart,
                                            run->initial.start});
}

static strata_status discretize_steady(simulation *run)
{
    const space *of = run->meshes->finest;
    TRY(fe_level_create(run->memory, run->meshes, of, &(operator_recipe){RESIDUAL_TERMS},
                        &run->finest));
    ALLOCATE(run->memory, run->rhs, of->size);
    TRY(conductors_create(run->memory, of, run->solution, &run->floating));
    TRY(steady_pose(run));
    fe_level_release_weights(run->finest);
    space_clear_fixed(of, run->solution);
    slip_project(run->finest->wall, run->solution);
    return STRATA_OK;
}

static strata_status discretize_transient(simulation *run, const checkpoint *start)
{
    TRY(stepper_create(run->memory, run->meshes, node_find(run->root, "solver"), &run->time, start,
                       &run->stepping));
    run->finest = run->stepping->system.posed;
    run->rhs = run->stepping->rhs;
    run->stepping->faint.is_resumed = run->initial.file != NULL;
    return STRATA_OK;
}

static strata_status discretize_modes(simulation *run)
{
    ALLOCATE(run->memory, run->modes, 1);
    TRY(modes_pose(run->memory, run->meshes, run->root, run->modes));
    run->finest = run->modes->shifted;
    return STRATA_OK;
}

strata_status simulation_discretize(simulation *run)
{
    const double started = system_seconds();
    TRY(refinement_create(run->memory, run->problem, run->refine, &run->meshes));
    if (ranks_count() > 1 && !run->meshes->finest->cells->own)
        notice(
            "even the finest mesh has fewer cells than the %d ranks, so each solves the whole case",
            ranks_count());
    TRY(simulation_diagnose_model(run));
    checkpoint start;
    TRY(start_evaluate(run->memory, &run->initial, run->meshes, &start));
    run->solution = start.values;
    if (node_find(run->root, "modes")) {
        TRY(discretize_modes(run));
    } else {
        TRY(run->time.is_transient ? discretize_transient(run, &start) : discretize_steady(run));
        TRY(diagnose_level(run->finest));
    }
    level *system = run->finest->system;
    const double *lower, *upper;
    if (system->has_bounds)
        TRY(system->equation->bounds(system, &lower, &upper));
    if (run->chooser.choose)
        TRY(run->chooser.choose(run->chooser.user, run));
    run->seconds.setup += system_seconds() - started;
    return STRATA_OK;
}

static bool shows_fields(const simulation *run)
{
    return run->written.file_count > 0 || run->written.report;
}

/* What is taken from the solver's own x, before that gets its fixed values. */
static strata_status examine(simulation *run)
{
    const double started = system_seconds();
    level *system = run->finest->system;
    run->has_energy = system->has_energy && (system->has_bounds || system->is_nonlinear);
    if (run->has_energy)
        TRY(system->equation->energy(system, run->solution, &run->energy));
    if (system->has_bounds)
        TRY(contact_measure(run->memory, run->finest, run->rhs, run->solution, shows_fields(run),
                            &run->touching));
    run->seconds.measure += system_seconds() - started;
    return STRATA_OK;
}

/* What the solver took for converged may still be no answer. */
static strata_status check_answer(simulation *run, const accuracy *reached)
{
    strata_status status =
        run->stepping ? STRATA_OK : linear_system_check_solution(run->finest, run->solution);
    if (status == STRATA_OK)
        status = diagnose_digits(run->problem, reached, measures_use_residual(&run->measured));
    run->outcome.converged = status != STRATA_NOT_CONVERGED;
    return status;
}

static strata_status check_steps(simulation *run)
{
    accuracy reached = faint_steps_judge(&run->stepping->faint, &run->stepping->reached);
    if (reached.fields[0].is_driven && measures_use_residual(&run->measured)) {
        const measured_solve solved = {&run->measured, run->finest, .x = run->solution,
                                       .extra_load = simulation_extra_load(run)};
        TRY(flux_errors_of_step(&solved, &reached.flux_error));
    }
    return check_answer(run, &reached);
}

static strata_status solve_transient(simulation *run, const solver_monitor *monitor)
{
    const strata_status status = time_loop_run(run, monitor);
    const stepper *stepping = run->stepping;
    if ((status != STRATA_OK && status != STRATA_NOT_CONVERGED) || !stepping->outcome.residuals)
        return status;
    run->outcome = stepping->outcome;
    TRY(simulation_keep_outcome(run, stepping->system.root));
    if (status == STRATA_OK && run->finest->system->has_bounds)
        TRY(time_loop_find_contact(run->memory, run, shows_fields(run), &run->touching));
    return status == STRATA_OK && !run->was_stopped ? check_steps(run) : status;
}

static strata_status solve_modes(simulation *run, const solver_monitor *monitor)
{
    const double started = system_seconds();
    const eigenpairs *found = &run->modes->found;
    const strata_status status = modes_solve(
        run->memory, run->modes, node_find(run->root, "solver"), monitor, &run->tree_that_ran);
    run->finest = run->modes->shifted;
    run->outcome = found->outcome;
    if (run->tree_that_ran && found->vectors.count > 0)
        run->solution = found->vectors.columns[0];
    run->seconds.solve += system_seconds() - started;
    return status;
}

strata_status simulation_solve(simulation *run, const solver_monitor *monitor)
{
    if (run->modes)
        return solve_modes(run, monitor);
    if (run->stepping)
        return solve_transient(run, monitor);
    run->tree_that_ran = NULL;
    measures_forget(&run->measured);
    const strata_status status = steady_solve(run, monitor);
    if (status != STRATA_OK && !(status == STRATA_NOT_CONVERGED && run->tree_that_ran))
        return status;
    TRY(examine(run));
    TRY(linear_system_complete(run->finest, run->solution));
    return status == STRATA_OK ? check_answer(run, &run->outcome.reached) : status;
}

const double *simulation_extra_load(const simulation *run)
{
    const bool is_needed = run->stepping && measures_use_residual(&run->measured);
    return is_needed ? step_system_extra_load(&run->stepping->system) : NULL;
}

solved_state simulation_result(const simulation *run)
{
    return (solved_state){run->finest, run->solution, &run->touching,
                          run->modes ? run->modes->found.vectors : (block){0}};
}

strata_status simulation_measure(simulation *run)
{
    const double started = system_seconds();
    TRY(measures_take(&run->measured, run->finest, run->solution, simulation_extra_load(run)));
    run->seconds.measure += system_seconds() - started;
    return STRATA_OK;
}

strata_status simulation_save(simulation *run)
{
    if (!run->written.checkpoint)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const double started = system_seconds();
    if (!run->order.grid)
        TRY(order_create(run->memory, run->problem->grid, NULL, &run->order));
    const char *text;
    TRY(node_to_yaml(scratch, run->root, false, &text));
    const checkpoint content =
        run->stepping ? stepper_state(run->stepping) : (checkpoint){.values = run->solution};
    TRY(checkpoint_write(run->written.checkpoint, run->meshes, &run->order, text, &content));
    run->seconds.output += system_seconds() - started;
    return STRATA_OK;
}

strata_status simulation_write(simulation *run)
{
    if (!run->stepping)
        TRY(simulation_save(run));
    const double started = system_seconds();
    const solved_state result = simulation_result(run);
    TRY(outputs_write(&run->written, &result));
    run->seconds.output += system_seconds() - started;
    return STRATA_OK;
}

static strata_status take_all_steps(simulation *run, const solver_monitor *monitor)
{
    TRY(simulation_discretize(run));
    const strata_status status = simulation_solve(run, monitor);
    if (status == STRATA_NOT_CONVERGED && !run->stepping) {
        char cause[MESSAGE_CAPACITY];
        text_format(cause, sizeof cause, "%s", strata_error_message());
        simulation_measure(run);
        message_adopt(cause);
    }
    TRY(status);
    if (run->was_stopped)
        return STRATA_OK;
    /* The result first, so that a measure that fails does not cost the solve. */
    TRY(simulation_write(run));
    const double started = system_seconds();
    /* The first mode may be a rigid motion, which shows nothing. */
    const state solved = fe_level_state(
        run->finest,
        run->modes ? run->modes->found.vectors.columns[run->modes->wanted - 1] : run->solution);
    TRY(diagnose_solution(&solved));
    if (!run->stepping && !run->modes)
        TRY(watched_tables_check(run));
    run->seconds.measure += system_seconds() - started;
    TRY(simulation_measure(run));
    return ON_FIRST_RANK(line_files_write(&run->measured, run->problem->dimension));
}

/* What each time step says again with other numbers is said once. */
static strata_status run_without_repeats(simulation *run, const solver_monitor *monitor)
{
    NOTICE_LOG(said, run->memory, run->time.is_transient ? NOTICES_BY_WORDING : NOTICES_BY_TEXT);
    return take_all_steps(run, monitor);
}

strata_status simulation_run(simulation *run, const solver_monitor *monitor)
{
    const strata_status status = run_without_repeats(run, monitor);
    /* A solver that broke down in its set-up may have done so on one rank alone. */
    if (status == STRATA_OK || (status == STRATA_NOT_CONVERGED && run->tree_that_ran))
        TRY(warnings_share());
    return status;
}
