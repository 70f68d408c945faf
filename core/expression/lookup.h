/* The values, slopes and bounds of a table's function. Private to this folder. */
#ifndef CORE_EXPRESSION_LOOKUP_H
#define CORE_EXPRESSION_LOOKUP_H

#include "core/expression/interval.h"
#include "core/expression/lookup_table.h"

count_t lookup_piece(const lookup_table *table, double x);

/* OP_LOOKUP or OP_LOOKUP_SLOPE. NaN gives NaN. */
double lookup_apply(const lookup_table *table, operation kind, double x);

/* What that gives while the argument stays in an interval. */
interval lookup_enclose(const lookup_table *table, operation kind, interval x);

/* A bound on how far the function departs from a straight line on the interval. */
double lookup_bend(const lookup_table *table, interval x);

#endif
