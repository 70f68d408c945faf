/* Line charts, as SVG in a page. */
#ifndef APPS_FRAMEWORK_PAGE_CHART_H
#define APPS_FRAMEWORK_PAGE_CHART_H

#include "core/base/file.h"

/* Points that are not finite, or not positive on a logarithmic axis, are left out. */
typedef struct chart_series {
    const char *name; /* NULL for no entry in the legend */
    count_t count;
    double (*points)[2];
} chart_series;

/* An axis is logarithmic, unless it is linear or, for x, counts steps. */
typedef struct chart {
    const char *x_title, *y_title;
    bool counts_steps;
    int series_count;
    chart_series *series;
    bool is_linear[2];
} chart;

void chart_write(file_writer *file, const chart *drawn);

#endif
