#include "apps/framework/driver/trial.h"

int trial_refinements(const simulation *run, double max_cells)
{
    int refine = run->refine;
    for (double cells = run->size.cells; refine > 0 && cells > max_cells; refine--)
        cells /= 1 << run->problem->dimension;
    return refine;
}

strata_status trial_set_up(const simulation *run, double max_cells)
{
    SCRATCH_POOL(scratch);
    simulation trial = *run;
    trial.memory = scratch;
    trial.refine = trial_refinements(run, max_cells);
    /* What is said of a coarser mesh, such as its Peclet number, would not be true of the case. */
    NOTICE_LOG(said, scratch, trial.refine < run->refine ? NOTICES_WITHHELD : NOTICES_BY_TEXT);
    if (trial.refine < run->refine && node_find(run->root, "modes")) {
        TRY(node_copy(scratch, run->root, &trial.root));
        TRY(node_put_yaml(scratch, trial.root, "modes", "1")); /* it may have too few unknowns */
    }
    TRY(simulation_discretize(&trial));
    if (trial.stepping) {
        TRY(stepper_try_data(trial.stepping));
        trial.finest = trial.stepping->system.posed;
    }
    const node *tree = node_find(run->root, "solver");
    solver *root;
    if (trial.refine == run->refine && run->size.cells <= max_cells)
        TRY(solver_create(scratch, tree, trial.finest->system, &root));
    return STRATA_OK;
}
