/* A function of one argument that is given by the rows of a table. It is linear between the rows,
 * and constant past the ends. */
#ifndef CORE_EXPRESSION_LOOKUP_TABLE_H
#define CORE_EXPRESSION_LOOKUP_TABLE_H

#include "core/base/pool.h"

/* A row as the user gave it. */
typedef struct lookup_row {
    double x, y;
    place where;
} lookup_row;

/* The rows cut the axis into count + 1 pieces. Piece i ends at x[i], and the last has no end. A row
 * belongs to the piece on its right, but the last row to that on its left. */
typedef struct lookup_table {
    const char *name;
    place where;
    count_t count;       /* at least 2 */
    const double *x, *y; /* x rises strictly */
    const double *slope; /* of each piece */
} lookup_table;

typedef struct lookup_tables {
    int count;
    const lookup_table *items;
} lookup_tables;

/* Copies the rows, which are finite, and borrows the name. Refuses rows that are not in order, an
 * argument with two values, and fewer than two arguments. */
strata_status lookup_create(pool *memory, const char *name, place where, count_t count,
                            const lookup_row *rows, lookup_table *created);

#endif
