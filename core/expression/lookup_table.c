#include "core/expression/lookup_table.h"

#include <math.h>

static strata_status check_order(const char *name, const lookup_row *before, const lookup_row *row)
{
    if (row->x < before->x)
        return REFUSE(row->where,
                      "the table \"%s\" is not sorted: the argument %.15g comes after %.15g\n"
                      "  put the rows in the order of rising arguments",
                      name, row->x, before->x);
    if (row->x == before->x && row->y != before->y)
        return REFUSE(row->where,
                      "the table \"%s\" repeats the argument %.15g, with the values %.15g and "
                      "%.15g\n  for a jump, give the two rows arguments that differ a little",
                      name, row->x, before->y, row->y);
    return STRATA_OK;
}

strata_status lookup_create(pool *memory, const char *name, place where, count_t count,
                            const lookup_row *rows, lookup_table *created)
{
    double *x, *y, *slope;
    ALLOCATE(memory, x, count);
    ALLOCATE(memory, y, count);
    ALLOCATE(memory, slope, count + 1);
    count_t kept = 0;
    for (const lookup_row *row = rows; row < rows + count; row++) {
        if (kept > 0) {
            TRY(check_order(name, row - 1, row));
            const double run = row->x - x[kept - 1], rise = row->y - y[kept - 1];
            if (run == 0)
                continue;
            if (!isfinite(run) || !isfinite(rise / run))
                return REFUSE(row->where, "the step to this row of the table \"%s\" overflows",
                              name);
            /* A row within a straight stretch is no kink, so no time step need land on it. */
            if (kept > 1 && rise / run == slope[kept - 1] && isfinite(row->x - x[kept - 2]))
                kept--;
            slope[kept] = rise / run;
        }
        x[kept] = row->x;
        y[kept++] = row->y;
    }
    if (kept < 2)
        return REFUSE(count > 0 ? rows->where : where,
                      "the table \"%s\" needs at least two rows with different arguments, but has "
                      "%s",
                      name, kept ? "one" : "none");
    *created = (lookup_table){name, where, kept, x, y, slope};
    return STRATA_OK;
}
