#include "fem/form/quantity.h"

#include "core/base/text.h"

#include <float.h>
#include <math.h>

strata_status quantity_compile(pool *memory, quantity *given)
{
    given->is_zero = true;
    for (int c = 0; c < given->components; c++) {
        const expression *part = given->parts[c];
        given->uses |= expression_uses(part);
        given->may_jump |= expression_may_jump(part);
        given->is_zero &= !expression_uses(part) && expression_value(part) == 0;
    }
    return expression_compile(memory, given->components, given->parts, &given->program);
}

const char *position_text(char text[POSITION_TEXT], int dimension, const double *x, int stride)
{
    int used = 0;
    for (int axis = 0; axis < dimension; axis++)
        used += text_format(text + used, POSITION_TEXT - used, "%s%.6g", axis ? ", " : "(",
                            x[axis * stride]);
    text_format(text + used, POSITION_TEXT - used, ")");
    return text;
}

static double least_allowed(strata_range range)
{
    return range == STRATA_FINITE ? -DBL_MAX : range == STRATA_POSITIVE ? DBL_MIN : 0;
}

static bool is_matrix(const quantity *given)
{
    return given->components == 4 || given->components == 9;
}

/* By the pivots of the symmetric part. A semidefinite matrix is first shifted by round-off. */
static bool is_definite(const double *entries, int stride, int order, bool strictly)
{
    double a[3][3] = {{0}}, trace = 0;
    for (int i = 0; i < order; i++) {
        for (int j = 0; j < order; j++)
            a[i][j] = (entries[(i * order + j) * stride] + entries[(j * order + i) * stride]) / 2;
        trace += fabs(a[i][i]);
    }
    for (int k = 0; k < order; k++) {
        const double pivot = a[k][k] + (strictly ? 0 : 1e-14 * trace + DBL_MIN);
        if (!(pivot > 0))
            return false;
        for (int i = k + 1; i < order; i++)
            for (int j = k + 1; j < order; j++)
                a[i][j] -= a[i][k] / pivot * a[k][j];
    }
    return true;
}

/* The first component at the point that is not from `least` to DBL_MAX, or NULL. */
static const double *first_outside(const quantity *given, const double *point, int count,
                                   double least)
{
    for (int c = 0; c < given->components; c++)
        if (!(point[c * count] >= least && point[c * count] <= DBL_MAX))
            return &point[c * count];
    return NULL;
}

bool quantity_is_in_range(const quantity *given, strata_range range, const double *values,
                          int count, unsigned watched, int *bad)
{
    const bool needs_pivots = is_matrix(given) && range != STRATA_FINITE;
    const double least = least_allowed(is_matrix(given) ? STRATA_FINITE : range);
    double outside = 0;
#pragma omp simd reduction(+ : outside)
    for (int i = 0; i < given->components * count; i++)
        outside += (values[i] >= least) & (values[i] <= DBL_MAX) ? 0.0 : 1.0;
    if (outside == 0 && !needs_pivots)
        return true;

    for (*bad = 0; *bad < (given->uses ? count : MIN(count, 8)); ++*bad)
        if (watched >> *bad % 8 & 1 &&
            (first_outside(given, values + *bad, count, least) ||
             (needs_pivots && !is_definite(values + *bad, count, given->components == 4 ? 2 : 3,
                                           range == STRATA_POSITIVE))))
            return false;
    return true;
}

strata_status quantity_refuse(const quantity *given, strata_range range, const double *values,
                              int count, int bad, int dimension, const double *position)
{
    char point[POSITION_TEXT], at[POSITION_TEXT + 4] = "";
    if (position)
        text_format(at, sizeof at, " at %s",
                    position_text(point, dimension, position + bad, count));
    const double *value = first_outside(given, values + bad, count, -DBL_MAX);
    if (value)
        return REFUSE(given->where, "%s is %s%s", given->key,
                      isnan(*value) ? "not a number (NaN)" : "infinite", at);
    if (is_matrix(given))
        return REFUSE(given->where, "%s is not positive %sdefinite%s", given->key,
                      range == STRATA_POSITIVE ? "" : "semi", at);
    value = first_outside(given, values + bad, count, least_allowed(range));
    return REFUSE(given->where, "%s must %s, but is %g%s", given->key,
                  range == STRATA_POSITIVE ? "be positive" : "not be negative",
                  value ? *value : values[bad], at);
}

strata_status quantity_check_between(const quantity *given, double low, double high,
                                     const double *values, int count, unsigned watched,
                                     int dimension, const double *position)
{
    for (int q = 0; low < high && q < count; q++) {
        if (!(watched >> q % 8 & 1) || (values[q] > low && values[q] < high))
            continue;
        char at[POSITION_TEXT];
        return REFUSE(given->where, "%s must be above %g and below %g, but is %g%s%s", given->key,
                      low, high, values[q], position ? " at " : "",
                      position ? position_text(at, dimension, position + q, count) : "");
    }
    return STRATA_OK;
}
