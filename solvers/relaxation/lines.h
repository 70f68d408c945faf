/* Lines of strongly coupled unknowns, found from the matrix alone. */
#ifndef SOLVERS_RELAXATION_LINES_H
#define SOLVERS_RELAXATION_LINES_H

#include "core/algebra/sparse.h"

/* Unknowns of one line are coupled only if they are at most this far apart on it. Two is what a row
 * of quadratic elements needs. */
enum { LINE_REACH = 2 };

typedef struct lines {
    count_t count;
    count_t *start;    /* of each line in `unknown`; count + 1 */
    column_t *unknown; /* line after line, each from end to end, and neighboring lines in order */
    column_t *place;   /* of each unknown in `unknown`, or -1 if it is on no line */
} lines;

/* Puts each unknown whose entry in `inverse_diagonal` is not zero on one line. */
strata_status lines_find(pool *memory, const sparse *matrix, const double *inverse_diagonal,
                         lines *found);

#endif
