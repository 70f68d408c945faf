#include "apps/framework/driver/watched_tables.h"

static strata_status watch_measure(table_watch *watch, const named_measure *item)
{
    for (int i = 0; item->is_line && i < item->components; i++) {
        double x[3];
        measure_line_point(item, i, x);
        TRY(table_watch_result(watch, *item->of, item->over, x));
    }
    if (item->is_line || item->kind >= MEASURE_FLUX)
        return STRATA_OK;
    for (int first = 0; first < item->components; first += MAX_QUANTITY_COMPONENTS)
        TRY(table_watch_result(watch, item->of[first / MAX_QUANTITY_COMPONENTS], item->over,
                               item->kind == MEASURE_VALUE ? item->at : NULL));
    return STRATA_OK;
}

strata_status watched_tables_create(pool *memory, const simulation *run, table_watch **created)
{
    TRY(table_watch_create(memory, run->problem, run->time.is_transient, created));
    for (int i = 0; i < run->problem->point_count; i++)
        TRY(table_watch_result(*created, run->problem->points[i].value,
                               (mesh_part){WHOLE_MESH, ANY_SIDE}, run->problem->points[i].at));
    for (int i = 0; i < run->measured.count; i++)
        TRY(watch_measure(*created, &run->measured.items[i]));
    for (int i = 0; run->written.file_count > 0 && i < run->written.field_count; i++)
        TRY(table_watch_result(*created, run->written.fields[i].of,
                               (mesh_part){WHOLE_MESH, ANY_SIDE}, NULL));
    return STRATA_OK;
}

strata_status watched_tables_check(const simulation *run)
{
    SCRATCH_POOL(scratch);
    table_watch *watch;
    TRY(watched_tables_create(scratch, run, &watch));
    const state solved = fe_level_state(run->finest, run->solution);
    TRY(table_watch_look(watch, &solved, true));
    table_watch_warn(watch);
    return STRATA_OK;
}
