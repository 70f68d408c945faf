/* The runs of a study. */
#include "apps/framework/study/study.h"

#include "apps/framework/driver/trial.h"
#include "apps/framework/study/warm_start.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

/* Each value of a sweep is first tried on a mesh of at most this many cells, or the given one. */
static const double MAX_TRIAL_CELLS = 1e4;

/* What the runs of one solver for one value share. */
typedef struct series_plan {
    study_plan plan; /* whose case has the value, and whose mesh is read */
    node *tree;      /* NULL for the case's own solver */
} series_plan;

/* Methods that are only preconditioners, and what they go in, for a symmetric operator and else. */
static const struct {
    const char *name, *inside[2];
} preconditioners[] = {{"hb", {"cg", "gmres"}},
                       {"bpx", {"cg", "gmres"}},
                       {"schwarz", {"cg", "gmres"}},
                       {"block-diagonal", {"minres", "fgmres"}},
                       {"block-triangular", {"fgmres", "fgmres"}},
                       {"simple", {"fgmres", "fgmres"}},
                       {"augmented-lagrangian", {"fgmres", "fgmres"}}};

static void release_report(void *report)
{
    json_decref(report);
}

/* A keyword as the map spells it. */
static const char *key_in(const node *map, const char *keyword)
{
    const node *item = node_find(map, keyword);
    return item ? item->key : keyword;
}

static const char *cause_of_failure(void)
{
    static const char label[] = "error: ";
    const char *message = strata_error_message(), *found = strstr(message, label);
    return found ? found + strlen(label) : message;
}

static strata_status draw(pool *memory, const simulation *run, picture *drawn)
{
    picture_scene scene;
    const solved_state result = simulation_result(run);
    TRY(outputs_show_picture(run->memory, &run->written, &result, &scene));
    return picture_create(memory, &scene, drawn);
}

/* The case on a level, with no output, and with that solver unless it is NULL. */
static strata_status prepare(pool *memory, const study_plan *plan, const node *tree, int refine,
                             simulation *run)
{
    node *root, *copy;
    TRY(node_copy(memory, plan->root, &root));
    TRY(node_put_yaml(memory, root, key_in(root, "output"), "{}"));
    node *grid = node_find(root, "mesh");
    if (plan->has_levels && grid && grid->kind == NODE_MAP) {
        char number[16];
        text_format(number, sizeof number, "%d", refine);
        TRY(node_put_yaml(memory, grid, key_in(grid, "refine"), number));
        node_find(grid, "refine")->where = (place){"--levels"};
    }
    if (tree) {
        TRY(node_copy(memory, tree, &copy));
        TRY(node_put(memory, root, key_in(root, "solver"), copy));
    }
    TRY(simulation_prepare_with(memory, root, NULL, plan->grid, run));
    for (int i = 0; i < run->measured.count; i++)
        run->measured.items[i].file = NULL;
    return STRATA_OK;
}

static strata_status find_symmetry(const study_plan *plan, bool *is_symmetric)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(of_the_trial, scratch, NOTICES_WITHHELD);
    simulation trial;
    TRY(prepare(scratch, plan, &(node){NODE_MAP}, plan->first_level, &trial));
    TRY(simulation_discretize(&trial));
    *is_symmetric = trial.finest->system->is_symmetric;
    return STRATA_OK;
}

static strata_status tree_of_name(pool *memory, const study_plan *plan, const node *name,
                                  node **tree)
{
    node *copy;
    TRY(node_create(memory, NODE_MAP, NULL, tree));
    (*tree)->where = name->where;
    if (text_is(name->text, "default"))
        return STRATA_OK;
    TRY(node_copy(memory, name, &copy));
    for (int i = 0; i < LENGTH(preconditioners); i++)
        if (text_is(name->text, preconditioners[i].name)) {
            bool is_symmetric;
            TRY(find_symmetry(plan, &is_symmetric));
            TRY(node_put_yaml(memory, *tree, "method", preconditioners[i].inside[!is_symmetric]));
            return node_put(memory, *tree, "preconditioner", copy);
        }
    return node_put(memory, *tree, "method", copy);
}

static strata_status inherit_stopping(pool *memory, const node *from, node *tree)
{
    static const char *const keys[] = {"tolerance", "max_iterations", "iterations"};
    for (int k = 0; k < LENGTH(keys); k++)
        if (node_find(tree, keys[k]))
            return STRATA_OK;
    for (int k = 0; k < LENGTH(keys); k++) {
        node *kept = node_find(from, keys[k]);
        if (!kept)
            continue;
        TRY(node_copy(memory, kept, &kept));
        TRY(node_put(memory, tree, keys[k], kept));
    }
    return STRATA_OK;
}

/* The tree is NULL for the case's own. */
static strata_status read_solver(pool *memory, const study_plan *plan, int index, node **tree,
                                 const char **label)
{
    const node *own = node_find(plan->root, "solver");
    if (!plan->solvers) {
        const node *name = own && own->kind == NODE_MAP ? node_find(own, "method") : own;
        *label = name && name->kind == NODE_TEXT ? name->text : "default";
        return STRATA_OK;
    }
    const node *given = plan->solvers->items[index];
    if (given->kind == NODE_LIST)
        return REFUSE(given->where, "a solver is a method's name or a map, and this is a list");
    if (given->kind == NODE_TEXT) {
        *label = given->text;
        TRY(tree_of_name(memory, plan, given, tree));
    } else {
        TRY(node_to_yaml(memory, given, true, label));
        TRY(node_copy(memory, given, tree));
    }
    return inherit_stopping(memory, own, *tree);
}

static strata_status record(pool *memory, const simulation *run, study_run *row)
{
    const solver_report *outcome = &run->outcome;
    row->report = report_of_run(run);
    if (!row->report)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while making the report");
    row->iterations = outcome->iterations;
    row->seconds = run->seconds.setup + run->seconds.solve;
    if (outcome->iterations > 0)
        row->contraction = pow(outcome->residuals[outcome->iterations] / outcome->residuals[0],
                               1.0 / outcome->iterations);
    return pool_defer(memory, release_report, row->report);
}

/* The ranks go on together after a failure, even if only one of them met it. They first agree that
 * all are here, since one that has failed before is concluding the whole command. */
static strata_status simulate(pool *memory, const series_plan *series, int refine,
                              start_chooser chooser, simulation *run)
{
    TRY(prepare(memory, &series->plan, series->tree, refine, run));
    run->written.report = series->plan.page; /* so that the run keeps what a picture needs */
    run->chooser = chooser;
    TRY(ranks_agree(STRATA_OK));
    return ranks_conclude(simulation_run(run, NULL));
}

static bool is_failed_run(strata_status status, const study_run *row)
{
    return status == STRATA_NOT_CONVERGED || (status == STRATA_BAD_INPUT && row->value);
}

/* One attempt at a run. `kept` is NULL if it leaves no start for another. A failure from a warm
 * start is only returned, since the caller tries again. */
static strata_status attempt(pool *memory, const series_plan *series, warm_start *kept,
                             warm_offer *offer, study_run *row, study *done)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(of_this_run, scratch, NOTICES_BY_TEXT);
    simulation run = {0};
    const strata_status status =
        simulate(scratch, series, row->refine,
                 (start_chooser){kept ? warm_start_choose : NULL, offer}, &run);
    if (status != STRATA_OK && (offer->is_taken || !is_failed_run(status, row)))
        return status;
    if (status != STRATA_OK)
        notice("%s on level %d: %s", row->label, row->refine, cause_of_failure());
    row->unknowns = run.size.unknowns;
    row->converged = status == STRATA_OK;
    row->continued = offer->is_taken;
    if (status != STRATA_BAD_INPUT && !ranks_any(!run.tree_that_ran))
        TRY(record(memory, &run, row));
    if (row->converged && kept)
        TRY(warm_start_keep(kept, offer, &run, series->plan.grid));
    if (!row->converged || (done->best && done->best->refine >= row->refine))
        return STRATA_OK;
    done->best = row;
    return series->plan.page ? draw(memory, &run, &done->drawn) : STRATA_OK;
}

/* Withholds the notices of an attempt, and lists them. */
static strata_status attempt_quietly(pool *memory, const series_plan *series, warm_start *kept,
                                     warm_offer *offer, study_run *row, study *done,
                                     notice_log *said)
{
    NOTICE_LOG(withheld, memory, NOTICES_WITHHELD);
    const strata_status status = attempt(memory, series, kept, offer, row, done);
    *said = withheld;
    return withheld.is_incomplete ? FAIL(STRATA_SYSTEM_ERROR, "out of memory for a warning")
                                  : status;
}

/* A run that fails from the last solution gets the case's own start, as if it ran alone. */
static strata_status run_one(pool *memory, const series_plan *series, warm_start *kept,
                             study_run *row, study *done)
{
    if (series->plan.starting)
        series->plan.starting(row);
    if (kept && kept->grid) {
        warm_offer offer = {kept};
        notice_log said;
        const strata_status status =
            attempt_quietly(memory, series, kept, &offer, row, done, &said);
        if (!is_failed_run(status, row)) {
            for (count_t i = 0; i < said.count; i++)
                notice("%s", said.texts[i]);
            return status;
        }
    }
    return attempt(memory, series, kept, &(warm_offer){NULL}, row, done);
}

/* The values of a sweep follow each other on one level. Solvers are compared from one start. */
static strata_status run_level(pool *memory, const series_plan *series, int solver_index,
                               int level_index, study *done)
{
    SCRATCH_POOL(scratch);
    warm_start kept = {scratch};
    const bool continues = done->value_count > 1 && !sweep_changes(done->varied, "solver");
    for (int v = 0; v < done->value_count; v++) {
        const int index = solver_index * done->value_count + v;
        TRY(run_one(memory, &series[index], continues ? &kept : NULL,
                    study_run_at(done, index, level_index), done));
    }
    return STRATA_OK;
}

/* A box and the groups that a case chooses may read its names, and a checkpoint may choose how a
 * part is meshed. */
static bool may_change_mesh(const study_plan *plan)
{
    const node *grid = node_find(plan->root, "mesh");
    return sweep_changes(plan->varied, "mesh") || sweep_changes(plan->varied, "initial") ||
           ((sweep_changes(plan->varied, "define") || sweep_changes(plan->varied, "tables") ||
             sweep_changes(plan->varied, "inputs")) &&
            (node_find(grid, "box") || node_find(grid, "groups")));
}

/* Gives the plan's case a value, which may be NULL, and reads its mesh unless the plan has that. */
static strata_status read_case(pool *memory, const sweep_value *value, study_plan *plan)
{
    if (value) {
        node *root;
        TRY(node_copy(memory, plan->root, &root));
        TRY(sweep_assign(memory, plan->varied, value, root));
        plan->root = root;
    }
    if (plan->grid)
        return STRATA_OK;
    simulation first;
    TRY(prepare(memory, plan, plan->solvers ? &(node){NODE_MAP} : NULL, plan->first_level, &first));
    plan->grid = first.problem->grid;
    return STRATA_OK;
}

/* A solver that breaks down in the trial is left to its run. */
static strata_status try_value(const simulation *prepared)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(of_the_trial, scratch, NOTICES_WITHHELD);
    TRY(ranks_agree(STRATA_OK));
    const strata_status status = ranks_conclude(trial_set_up(prepared, MAX_TRIAL_CELLS));
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

/* Completes a series, checks it on its last level, and starts its rows. */
static strata_status plan_series(pool *memory, int solver_index, const sweep_value *value,
                                 series_plan *series, int level_count, study_run *rows)
{
    SCRATCH_POOL(scratch);
    const study_plan *plan = &series->plan;
    study_run row = {.value = value, .iterations = NAN, .seconds = NAN, .contraction = NAN};
    simulation trial;
    TRY(read_solver(memory, plan, solver_index, &series->tree, &row.solver));
    TRY(prepare(scratch, plan, series->tree, plan->last_level, &trial));
    row.label = row.solver;
    if (value) {
        TRY(try_value(&trial));
        TRY(text_create(memory, &row.label, "%s=%s%s%s", plan->varied->key, value->text,
                        plan->solvers ? ", " : "", plan->solvers ? row.solver : ""));
    }
    for (int l = 0; l < level_count; l++) {
        rows[l] = row;
        rows[l].refine = plan->has_levels ? plan->first_level + l : trial.refine;
    }
    return STRATA_OK;
}

/* A mistake in the last solver or value, or a last level that is too large, should cost no wait. */
static strata_status plan_all(pool *memory, const study_plan *given, series_plan *series,
                              const study *done)
{
    for (int v = 0; v < done->value_count; v++) {
        const sweep_value *value = given->varied ? &given->varied->values[v] : NULL;
        study_plan plan = *given;
        if (v > 0 && !may_change_mesh(given))
            plan.grid = series[0].plan.grid;
        strata_status status = read_case(memory, value, &plan);
        for (int s = 0; s < done->solver_count && status == STRATA_OK; s++) {
            const int index = s * done->value_count + v;
            series[index].plan = plan;
            status = plan_series(memory, s, value, &series[index], done->level_count,
                                 study_run_at(done, index, 0));
        }
        if (status == STRATA_BAD_INPUT && value && !strstr(strata_error_message(), "--vary"))
            message_append("\n  this is with --vary %s=%s", given->varied->key, value->text);
        TRY(status);
    }
    return STRATA_OK;
}

strata_status study_carry_out(pool *memory, const study_plan *given, study *done)
{
    *done = (study){given->varied, given->solvers ? given->solvers->count : 1,
                    given->varied ? given->varied->count : 1,
                    given->last_level - given->first_level + 1};
    series_plan *series;
    ALLOCATE(memory, series, study_series_count(done));
    ALLOCATE(memory, done->runs, study_run_count(done));
    if (given->varied)
        TRY(sweep_check_name(given->varied, given->root));
    TRY(plan_all(memory, given, series, done));
    for (int s = 0; s < done->solver_count; s++)
        for (int l = 0; l < done->level_count; l++)
            TRY(run_level(memory, series, s, l, done));
    TRY(study_tabulate(memory, done));
    int failures = 0;
    for (int r = 0; r < study_run_count(done); r++)
        failures += !done->runs[r].converged;
    if (failures > 0)
        return FAIL(STRATA_NOT_CONVERGED, "%d of %d runs did not converge", failures,
                    study_run_count(done));
    return STRATA_OK;
}
