/* A study: one case, run on a range of levels by each of some solvers, and for each value of a key.
 */
#ifndef APPS_FRAMEWORK_STUDY_STUDY_H
#define APPS_FRAMEWORK_STUDY_STUDY_H

#include "apps/framework/driver/report.h"
#include "apps/framework/study/sweep.h"
#include "core/base/file.h"
#include "fem/picture/picture.h"

/* An error's norm or a measure's component, in one run. What cannot be told is NaN. */
typedef struct study_value {
    double value;
    double order; /* of an error from two levels, and of a measure from three */
    double extrapolated, error_estimate; /* of a measure */
} study_value;

typedef struct study_quantity {
    const char *name; /* "u.l2", "total", "drag.x" */
    bool is_error;
    const char *key, *norm; /* where a report has it: `norm` for an error */
    int component;          /* of a vector; otherwise -1 */
    bool is_of_modes;       /* then `key` is a list of the report itself, and no measure */
    bool is_minor;          /* of a long line, of which a terminal shows five points */
} study_quantity;

typedef struct study_run {
    const char *solver;
    const sweep_value *value; /* NULL if no key is varied */
    const char *label; /* the solver, or in a sweep KEY=VALUE and a solver that the plan names */
    int refine;
    bool converged;
    bool continued; /* it started from the solution for an earlier value */
    double unknowns, iterations, seconds;
    double contraction;  /* the mean factor of an iteration */
    json_t *report;      /* NULL if it failed before its first iteration */
    study_value *values; /* one for each quantity */
} study_run;

typedef struct study {
    const sweep *varied; /* or NULL, which counts as one value */
    int solver_count, value_count, level_count;
    study_run *runs; /* solver by solver, then value by value, each by rising level */
    int quantity_count;
    study_quantity *quantities; /* errors first */
    const study_run *best;      /* the first of the finest that converged, or NULL */
    picture drawn;              /* of that run, if it was asked for */
} study;

typedef struct study_plan {
    const node *root; /* the case, not yet resolved. Its `output` is ignored */
    const mesh *grid; /* the case's mesh, if it has been read already */
    bool has_levels;  /* else it runs with its own mesh.refine */
    int first_level, last_level;
    const sweep *varied; /* may be NULL */

    /* A list of solver trees, or NULL for the case's own. `default` is Strata's choice, and the
     * name of a method that is only a preconditioner is put inside a Krylov method. Each keeps the
     * case's rule for stopping, unless it has its own. */
    const node *solvers;
    const char *page; /* that the caller will write, or NULL if it needs no picture */
    void (*starting)(const study_run *run); /* may be NULL */
} study_plan;

/* A run that does not converge is a notice, and the study goes on. It is then complete, but the
 * status is STRATA_NOT_CONVERGED. In a sweep, so it is with a run that is refused on its way. */
strata_status study_carry_out(pool *memory, const study_plan *given, study *done);

/* Finds the quantities in the runs' reports, and their orders and limits. */
strata_status study_tabulate(pool *memory, study *done);

/* A series is the runs of one solver for one value: one on each level. */
static inline int study_series_count(const study *done)
{
    return done->solver_count * done->value_count;
}

static inline int study_run_count(const study *done)
{
    return study_series_count(done) * done->level_count;
}

static inline study_run *study_run_at(const study *done, int series, int level_index)
{
    return &done->runs[series * done->level_count + level_index];
}

static inline const study_run *study_finest_run(const study *done, int solver_index,
                                                int value_index)
{
    return study_run_at(done, solver_index * done->value_count + value_index,
                        done->level_count - 1);
}

/* `warnings`, `runs`, with each run's report, and `table`; for a sweep also `vary`, its key. */
json_t *study_report(const study *done);

/* The table, a row a run. */
strata_status study_write_csv(const char *path, const study *done);

#endif
