/* The driver: from a case to its results, for any problem, in steps that a caller runs in order. */
#ifndef APPS_FRAMEWORK_DRIVER_SIMULATION_H
#define APPS_FRAMEWORK_DRIVER_SIMULATION_H

#include "apps/framework/driver/app.h"
#include "apps/framework/driver/history.h"
#include "apps/framework/driver/modes.h"
#include "apps/framework/driver/outputs.h"
#include "apps/framework/driver/size.h"
#include "apps/framework/driver/start.h"
#include "apps/framework/time/stepper.h"

/* Where the time went. `setup` is the discretization and the solver's set-up. */
typedef struct timings {
    double started, read, setup, solve, measure, output;
} timings;

typedef struct simulation simulation;

/* Told of each time step. If it returns false the run stops there, and writes only its checkpoint.
 */
typedef struct step_watcher {
    bool (*stepped)(void *user, const simulation *run);
    void *user;
} step_watcher;

/* May replace the start in `solution`, as the last step of simulation_discretize. */
typedef struct start_chooser {
    strata_status (*choose)(void *user, simulation *run);
    void *user;
} start_chooser;

struct simulation {
    pool *memory;
    timings seconds;

    /* After simulation_prepare. */
    node *root; /* the resolved case */
    const app *kind;
    model *problem;
    int refine;
    time_plan time;
    case_size size;
    initial_state initial;
    measures measured;
    outputs written;
    step_watcher watcher;  /* none, unless the caller sets one */
    start_chooser chooser; /* the same */

    /* After simulation_discretize. */
    refinement *meshes;
    fe_level *finest;
    double *rhs, *solution;
    conductors *floating; /* of a steady case, if it has any */
    stepper *stepping; /* with `time`. Each step then changes `solution`, and may change `system` */
    mode_set *modes;   /* with `modes`. `solution` is then the first, and there is no `rhs` */

    /* After simulation_solve, converged or not. With `time`, of the last step. */
    solver_report outcome;
    node *tree_that_ran;
    contact touching; /* with bounds */
    bool has_energy;  /* with bounds or an energy density */
    double energy;
    node_order order;    /* of the checkpoint, once one was written */
    measure_trace trace; /* with `time` and a page */
    bool was_stopped;    /* by the watcher */
};

/* Reads a case file, and carries out assignments as --set does. */
strata_status simulation_read_case(pool *memory, const char *path, int count,
                                   const char *const *assignments, node **root);

/* Resolves the case in place, reads the mesh, and makes every check that needs no long work. */
strata_status simulation_prepare(pool *memory, node *root, simulation *run);

/* The same for a program's own app, or on a mesh that was read before. Both are borrowed, and
 * either may be NULL to leave it to the case. */
strata_status simulation_prepare_with(pool *memory, node *root, const app *kind, const mesh *grid,
                                      simulation *run);

/* Warns of what the case's mesh cannot show, as far as that is known without making it. It is a
 * part of simulation_discretize. */
strata_status simulation_diagnose_model(const simulation *run);

/* Makes the finest level, the right-hand side and the start: zeros, unless the case has `initial`.
 */
strata_status simulation_discretize(simulation *run);

/* The monitor may be NULL. The solver's memory is given back at the end. With `time` it takes all
 * the steps, and writes the files that grow with them. */
strata_status simulation_solve(simulation *run, const solver_monitor *monitor);

/* What measure_flux needs at the simulation's solution. It may be NULL. */
const double *simulation_extra_load(const simulation *run);

/* What the result files and the pictures show. */
solved_state simulation_result(const simulation *run);

strata_status simulation_measure(simulation *run);
strata_status simulation_write(simulation *run);

/* Writes output.checkpoint, if the case has one. */
strata_status simulation_save(simulation *run);

/* All the steps after simulation_prepare. A steady run that does not converge has its measures
 * where they can be taken, and writes no result. */
strata_status simulation_run(simulation *run, const solver_monitor *monitor);

#endif
