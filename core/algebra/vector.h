/* Vector operations, threaded, with the same bits on any number of threads. */
#ifndef CORE_ALGEBRA_VECTOR_H
#define CORE_ALGEBRA_VECTOR_H

#include "core/ranks/sharing.h"

void vector_fill(count_t size, double value, double *x);
void vector_copy(count_t size, const double *x, double *y);

/* y = a x + b y. With b = 0, y is not read. */
void vector_update(count_t size, double a, const double *x, double b, double *y);

/* x = a x, and y = a scale .* x. */
void vector_scale(count_t size, double a, double *x);
void vector_multiply(count_t size, double a, const double *scale, const double *x, double *y);

/* For vectors that one rank holds whole. Those of a level may be spread, and take level_dot and its
 * like. */
double vector_dot(count_t size, const double *x, const double *y);
double vector_norm(count_t size, const double *x);

/* For vectors that may be spread over the ranks. The first does y += a x, and gives the 2-norm of
 * the new y, in one pass. */
double spread_add_and_norm(const sharing *shared, count_t size, double a, const double *x,
                           double *y);
double spread_dot(const sharing *shared, count_t size, const double *x, const double *y);
double spread_norm(const sharing *shared, count_t size, const double *x);

#endif
