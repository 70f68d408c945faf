#include "solvers/tree/tridiagonal.h"

#include <float.h>
#include <math.h>

enum { BISECTIONS = 100 };

/* Sylvester's law: T - shift has as many negative pivots as T has eigenvalues below the shift. */
static int count_below(const tridiagonal *matrix, double shift)
{
    int count = 0;
    double pivot = 1;
    for (int i = 0; i < matrix->size; i++) {
        pivot = matrix->diagonal[i] - shift - matrix->coupling[i] * matrix->coupling[i] / pivot;
        if (pivot == 0)
            pivot = DBL_MIN;
        count += pivot < 0;
    }
    return count;
}

double tridiagonal_eigenvalue(const tridiagonal *matrix, int index)
{
    double high = 0;
    for (int i = 0; i < matrix->size; i++)
        high = fmax(high, 2 * fabs(matrix->diagonal[i]) + 4 * fabs(matrix->coupling[i]));
    double low = -high;
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        if (count_below(matrix, middle) > index)
            high = middle;
        else
            low = middle;
    }
    return (low + high) / 2;
}

double tridiagonal_condition(const tridiagonal *matrix)
{
    const int negative = count_below(matrix, 0);
    const int candidates[] = {0, negative - 1, negative, matrix->size - 1};
    double least = INFINITY, most = 0;
    for (int i = 0; i < 4; i++) {
        if (candidates[i] < 0 || candidates[i] >= matrix->size)
            continue;
        const double modulus = fabs(tridiagonal_eigenvalue(matrix, candidates[i]));
        least = fmin(least, modulus);
        most = fmax(most, modulus);
    }
    return isfinite(most / least) ? most / least : 0;
}
