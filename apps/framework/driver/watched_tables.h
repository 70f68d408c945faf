/* The places where a run reads tables, for the warning that it leaves their ranges. */
#ifndef APPS_FRAMEWORK_DRIVER_WATCHED_TABLES_H
#define APPS_FRAMEWORK_DRIVER_WATCHED_TABLES_H

#include "apps/framework/diagnostics/table_range.h"
#include "apps/framework/driver/simulation.h"

/* A watch on the coefficients, the measures and the fields that are written. */
strata_status watched_tables_create(pool *memory, const simulation *run, table_watch **created);

/* Collective: the whole check of a steady solution. */
strata_status watched_tables_check(const simulation *run);

#endif
