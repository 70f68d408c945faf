/* Gauss-Jordan elimination with row pivoting; and a spectral radius as trace(A^k)^(1/k). */
#include "solvers/relaxation/small_matrix.h"

#include <math.h>

enum { SQUARINGS = 5 };

static void swap_rows(int order, small_matrix a, int one, int other)
{
    for (int d = 0; d < order; d++) {
        const double kept = a[one][d];
        a[one][d] = a[other][d];
        a[other][d] = kept;
    }
}

/* Takes `a` to the identity, and does the same to `b`. False if `a` is singular. */
static bool eliminate(int order, small_matrix a, small_matrix b)
{
    for (int k = 0; k < order; k++) {
        int best = k;
        for (int c = k + 1; c < order; c++)
            best = fabs(a[c][k]) > fabs(a[best][k]) ? c : best;
        if (!isnormal(a[best][k]))
            return false;
        swap_rows(order, a, k, best);
        swap_rows(order, b, k, best);
        const double inverse = 1 / a[k][k];
        for (int d = 0; d < order; d++) {
            a[k][d] *= inverse;
            b[k][d] *= inverse;
        }
        for (int c = 0; c < order; c++) {
            const double factor = c == k ? 0 : a[c][k];
            for (int d = 0; d < order; d++) {
                a[c][d] -= factor * a[k][d];
                b[c][d] -= factor * b[k][d];
            }
        }
    }
    return true;
}

/* Each row is first divided by its largest entry, so that its units do not choose the pivot. */
void small_matrix_invert(int order, small_matrix a)
{
    small_matrix scaled;
    double largest[MAX_SMALL_ORDER];
    for (int c = 0; c < order; c++) {
        largest[c] = 0;
        for (int d = 0; d < order; d++)
            largest[c] = fabs(a[c][d]) > largest[c] ? fabs(a[c][d]) : largest[c];
    }
    for (int c = 0; c < order; c++)
        for (int d = 0; d < order; d++) {
            const bool counts = largest[c] > 0 && largest[d] > 0;
            scaled[c][d] = counts ? a[c][d] / largest[c] : c == d;
            a[c][d] = counts && c == d ? 1 / largest[c] : 0;
        }
    if (eliminate(order, scaled, a))
        return;
    for (int c = 0; c < order; c++)
        for (int d = 0; d < order; d++)
            a[c][d] = 0;
}

static double trace_of(int order, small_matrix a)
{
    double trace = 0;
    for (int c = 0; c < order; c++)
        trace += a[c][c];
    return trace;
}

/* a = (factor a)^2 */
static void square(int order, double factor, small_matrix a)
{
    small_matrix given;
    for (int c = 0; c < order; c++)
        for (int d = 0; d < order; d++)
            given[c][d] = factor * a[c][d];
    for (int c = 0; c < order; c++)
        for (int d = 0; d < order; d++) {
            a[c][d] = 0;
            for (int k = 0; k < order; k++)
                a[c][d] += given[c][k] * given[k][d];
        }
}

double small_matrix_radius(int order, small_matrix a)
{
    double traces[SQUARINGS + 1] = {trace_of(order, a)};
    if (order == 1 || !(traces[0] > 0))
        return traces[0];
    for (int k = 0; k < SQUARINGS; k++) {
        square(order, 1 / traces[k], a);
        traces[k + 1] = trace_of(order, a);
    }
    double radius = traces[SQUARINGS];
    for (int k = SQUARINGS - 1; k >= 0; k--)
        radius = traces[k] * sqrt(radius);
    return radius;
}
