/* Measures as tables. A history is a CSV file with a column for t, and one for each component of
 * each measure. */
#ifndef APPS_FRAMEWORK_DRIVER_HISTORY_H
#define APPS_FRAMEWORK_DRIVER_HISTORY_H

#include "apps/framework/driver/measures.h"
#include "fem/output/journal.h"

/* `kept_until` is as for journal_open. */
strata_status history_open(pool *memory, const char *path, const measures *wanted,
                           double kept_until, journal **opened);

strata_status history_add(journal *history, double time, const measures *taken);

/* The same in memory, for the plots of a page, without the lines. A row has t and then the values.
 */
typedef struct measure_trace {
    double *numbers;
    count_t width, rows, capacity;
} measure_trace;

strata_status trace_add(pool *memory, measure_trace *trace, double time, const measures *taken);

/* Writes the file of each line that has one: the distance along it, the point, and the value. */
strata_status line_files_write(const measures *taken, int dimension);

#endif
