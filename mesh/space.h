/* Vectors of three coordinates. */
#ifndef MESH_SPACE_H
#define MESH_SPACE_H

#include <math.h>

static inline double space_dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double space_length(const double a[3])
{
    return sqrt(space_dot(a, a));
}

static inline void space_subtract(const double a[3], const double b[3], double difference[3])
{
    for (int i = 0; i < 3; i++)
        difference[i] = a[i] - b[i];
}

static inline double space_distance(const double a[3], const double b[3])
{
    double difference[3];
    space_subtract(a, b, difference);
    return space_length(difference);
}

static inline void space_add_multiple(double sum[3], double factor, const double a[3])
{
    for (int i = 0; i < 3; i++)
        sum[i] += factor * a[i];
}

static inline void space_cross(const double a[3], const double b[3], double product[3])
{
    for (int i = 0; i < 3; i++)
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static inline double space_determinant(const double a[3], const double b[3], const double c[3])
{
    double product[3];
    space_cross(b, c, product);
    return space_dot(a, product);
}

/* x = inv(A) b by Cramer's rule, for the matrix with those rows. */
static inline void space_solve(double rows[3][3], const double b[3], double x[3])
{
    double cofactors[3][3];
    for (int i = 0; i < 3; i++)
        space_cross(rows[(i + 1) % 3], rows[(i + 2) % 3], cofactors[i]);
    const double factor = 1 / space_dot(rows[0], cofactors[0]);
    for (int i = 0; i < 3; i++)
        x[i] = factor * (cofactors[0][i] * b[0] + cofactors[1][i] * b[1] + cofactors[2][i] * b[2]);
}

/* How far a point lies along a direction that is normal to no line of a regular mesh. */
static inline double space_skew_height(const double a[3])
{
    return a[0] + 0.7548776662 * a[1] + 0.5698402910 * a[2];
}

/* The largest coordinate, which sets the round-off of a position. */
static inline double space_magnitude(const double a[3])
{
    const double x = fabs(a[0]), y = fabs(a[1]), z = fabs(a[2]), larger = x > y ? x : y;
    return larger > z ? larger : z;
}

#endif
