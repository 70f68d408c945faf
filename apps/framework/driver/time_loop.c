#include "apps/framework/driver/time_loop.h"

#include "apps/framework/diagnostics/coasting.h"
#include "apps/framework/diagnostics/undershoot.h"
#include "apps/framework/driver/history.h"
#include "apps/framework/driver/watched_tables.h"
#include "core/algebra/vector.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "fem/output/series.h"

#include <math.h>

/* The files that grow with the steps. */
typedef struct recording {
    int series_count;
    series *frames;
    journal *history; /* NULL if not wanted */
} recording;

strata_status time_loop_find_contact(pool *memory, const simulation *run, bool with_fields,
                                     contact *found)
{
    SCRATCH_POOL(scratch);
    const space *of = run->finest->of;
    double *rhs, *x;
    ALLOCATE(scratch, rhs, of->size);
    ALLOCATE(scratch, x, of->size);
    TRY(step_system_complete_rhs(&run->stepping->system, rhs));
    vector_copy(of->size, run->solution, x);
    space_clear_fixed(of, x);
    return contact_measure(memory, run->finest, rhs, x, with_fields, found);
}

/* A run that resumes keeps what was recorded up to its start. */
static strata_status open_files(pool *memory, const simulation *run, recording *files)
{
    const outputs *wanted = &run->written;
    const step_clock *clock = &run->stepping->clock;
    const double kept_until = clock->steps > 0 ? clock->time : -INFINITY;
    ALLOCATE(memory, files->frames, wanted->file_count);
    for (int i = 0; i < wanted->file_count; i++)
        if (series_is_index(wanted->files[i]))
            TRY(series_open(memory, wanted->files[i], kept_until,
                            &files->frames[files->series_count++]));
    if (wanted->history)
        TRY(history_open(memory, wanted->history, &run->measured, kept_until, &files->history));
    return STRATA_OK;
}

static strata_status add_frames(const simulation *run, const recording *files)
{
    SCRATCH_POOL(scratch);
    const step_clock *clock = &run->stepping->clock;
    contact touching = {0};
    if (run->finest->system->has_bounds)
        TRY(time_loop_find_contact(scratch, run, true, &touching));
    picture_scene shown;
    fine_mesh arrays;
    TRY(outputs_show(scratch, &run->written, &(solved_state){run->finest, run->solution, &touching},
                     run->written.level, &shown));
    TRY(fine_mesh_create(scratch, shown.of, shown.field_count, shown.fields, &arrays));
    for (int i = 0; i < files->series_count; i++)
        TRY(series_add(&files->frames[i], clock->steps, clock->time, &arrays, run->written.is_raw));
    return STRATA_OK;
}

/* A page leaves out a moment at which a measure is undefined. A history refuses it. */
static strata_status record_measures(simulation *run, journal *history)
{
    const double time = run->stepping->clock.time;
    const bool is_listed = history && journal_lacks(history, time);
    const bool is_plotted = run->measured.count > 0 && run->written.report &&
                            text_ends_with(run->written.report, ".html");
    if (!is_listed && !is_plotted)
        return STRATA_OK;
    const strata_status status = measures_take_items(&run->measured, run->finest, run->solution,
                                                     simulation_extra_load(run), is_listed);
    if (status == STRATA_BAD_INPUT && !is_listed)
        return STRATA_OK;
    TRY(status);
    if (is_plotted)
        TRY(trace_add(run->memory, &run->trace, time, &run->measured));
    return is_listed ? history_add(history, time, &run->measured) : STRATA_OK;
}

static strata_status record(simulation *run, const recording *files)
{
    stepper *stepping = run->stepping;
    const step_clock *clock = &stepping->clock;
    const double started = system_seconds();
    TRY(record_measures(run, files->history));
    const double measured = system_seconds();
    run->seconds.measure += measured - started;

    const bool is_due = clock->steps % MAX(run->written.every, 1) == 0;
    if (files->series_count > 0 && (is_due || stepper_is_done(stepping)))
        TRY(add_frames(run, files));
    run->seconds.output += system_seconds() - measured;
    return STRATA_OK;
}

static strata_status advance(simulation *run)
{
    stepper *stepping = run->stepping;
    const double started = system_seconds(), earlier_setup = stepping->system.setup_seconds;
    const strata_status status = stepper_advance(stepping);
    const double setup = stepping->system.setup_seconds - earlier_setup;
    run->seconds.setup += setup;
    run->seconds.solve += system_seconds() - started - setup;
    run->finest = stepping->system.posed;
    run->solution = stepping->values;
    return status;
}

static strata_status look_at_tables(const simulation *run, const recording *files,
                                    table_watch *tables)
{
    const state solved = fe_level_state(run->finest, run->solution);
    return table_watch_look(tables, &solved,
                            files->history || files->series_count > 0 ||
                                stepper_is_done(run->stepping));
}

static strata_status take_steps(simulation *run, undershoot_watch *extremes, table_watch *tables)
{
    SCRATCH_POOL(scratch);
    stepper *stepping = run->stepping;
    recording files = {0};
    coasting_watch *momentum;
    TRY(coasting_watch_create(scratch, stepping, &momentum));
    TRY(open_files(scratch, run, &files));
    TRY(record(run, &files));
    TRY(look_at_tables(run, &files, tables));
    while (!stepper_is_done(stepping) && !run->was_stopped) {
        TRY(advance(run));
        const double started = system_seconds();
        TRY(undershoot_watch_step(extremes));
        coasting_watch_step(momentum);
        TRY(look_at_tables(run, &files, tables));
        run->seconds.measure += system_seconds() - started;
        const bool goes_on = !run->watcher.stepped || run->watcher.stepped(run->watcher.user, run);
        run->was_stopped = !goes_on && !stepper_is_done(stepping);
        TRY(record(run, &files));

        /* After the other files, so that a run that resumes finds no gap in them. */
        const count_t every = run->written.every;
        if (!goes_on || stepper_is_done(stepping) || (every && stepping->clock.steps % every == 0))
            TRY(simulation_save(run));
    }
    return STRATA_OK;
}

strata_status time_loop_run(simulation *run, const solver_monitor *monitor)
{
    SCRATCH_POOL(scratch);
    run->stepping->monitor = monitor;
    undershoot_watch *extremes;
    TRY(undershoot_watch_create(scratch, run->stepping, &extremes));
    table_watch *tables;
    TRY(watched_tables_create(scratch, run, &tables));
    const strata_status status = take_steps(run, extremes, tables);
    if (status == STRATA_OK || status == STRATA_NOT_CONVERGED) {
        undershoot_warn(extremes);
        table_watch_warn(tables);
    }
    return status;
}
