/*     f(x) = y[i - 1] + slope[i] (x - x[i - 1])   on piece i,
 *
 * which is found by bisection. */
#include "core/expression/lookup.h"

count_t lookup_piece(const lookup_table *table, double x)
{
    if (x > table->x[table->count - 1])
        return table->count;
    count_t low = 0, high = table->count - 1;
    while (low < high) {
        const count_t middle = (low + high) / 2;
        if (x < table->x[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Rounding never takes it past the values at the ends of the piece. */
static double value_at(const lookup_table *table, double x)
{
    const count_t last = table->count - 1;
    if (x <= table->x[0] || x >= table->x[last])
        return table->y[x <= table->x[0] ? 0 : last];
    const count_t i = lookup_piece(table, x);
    const double value = table->y[i - 1] + table->slope[i] * (x - table->x[i - 1]);
    return table->slope[i] > 0 ? MIN(value, table->y[i]) : MAX(value, table->y[i]);
}

double lookup_apply(const lookup_table *table, operation kind, double x)
{
    if (isnan(x))
        return NAN;
    return kind == OP_LOOKUP ? value_at(table, x) : table->slope[lookup_piece(table, x)];
}

interval lookup_enclose(const lookup_table *table, operation kind, interval x)
{
    const double *inner = kind == OP_LOOKUP ? table->y : table->slope;
    interval found =
        interval_between(lookup_apply(table, kind, x.low), lookup_apply(table, kind, x.high));
    for (count_t i = lookup_piece(table, x.low), end = lookup_piece(table, x.high); i < end; i++)
        found = interval_hull(found, (interval){inner[i], inner[i]});
    return found;
}

/* The line is the chord, from which the function departs most at a row. */
double lookup_bend(const lookup_table *table, interval x)
{
    const count_t first = lookup_piece(table, x.low), end = lookup_piece(table, x.high);
    if (first >= end)
        return 0;
    if (!isfinite(interval_width(x)))
        return INFINITY;
    const double start = value_at(table, x.low);
    const double slope = (value_at(table, x.high) - start) / interval_width(x);
    double bend = 0;
    for (count_t i = first; i < end; i++)
        bend = fmax(bend, fabs(table->y[i] - start - slope * (table->x[i] - x.low)));
    return 2 * bend;
}
