/* The warning that a solution leaves the range of a table. Only the states that it is shown count,
 * so a solver's intermediate ones do not. */
#ifndef APPS_FRAMEWORK_DIAGNOSTICS_TABLE_RANGE_H
#define APPS_FRAMEWORK_DIAGNOSTICS_TABLE_RANGE_H

#include "fem/measure/measure.h"

typedef struct table_watch table_watch;

/* Watches the coefficients, each where it acts. */
strata_status table_watch_create(pool *memory, model *problem, bool is_transient,
                                 table_watch **created);

/* Also watches a result: over a part of the mesh or, unless `x` is NULL, at that point. */
strata_status table_watch_result(table_watch *self, const quantity *result, mesh_part over,
                                 const double x[3]);

/* Collective. `with_results` says that the results are taken from this state. */
strata_status table_watch_look(table_watch *self, const state *solved, bool with_results);

/* One warning for all tables and states, if any is due. */
void table_watch_warn(const table_watch *self);

#endif
