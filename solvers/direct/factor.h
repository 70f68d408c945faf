/* Factorizations of a square matrix that has been scaled so that its entries are of order 1. */
#ifndef SOLVERS_DIRECT_FACTOR_H
#define SOLVERS_DIRECT_FACTOR_H

#include "core/algebra/sparse.h"

typedef enum matrix_kind {
    MATRIX_SYMMETRIC,    /* and perhaps positive definite */
    MATRIX_SADDLE_POINT, /* indefinite, with a symmetric pattern */
    MATRIX_GENERAL
} matrix_kind;

/* `solve` gives x = inv(A) b for distinct vectors, and allocates nothing. It is a fixed linear map,
 * with the same bits on any number of threads. One factor does one solve at a time. */
typedef struct factor {
    void (*solve)(void *data, const double *b, double *x);
    void *data;
    bool is_rounded; /* to floats, so a solve is off by about 6e-8 sqrt(cond A) */
} factor;

/* Chooses a factorization. If the matrix is singular, the factor solves consistent systems. The
 * matrix is not needed afterwards. A factor too large for the machine is bad input. */
strata_status factor_create(pool *memory, const sparse *matrix, matrix_kind kind, factor *created);

/* The same, but kept in floats, unless the matrix is tiny, is close to singular or needs pivoting.
 */
strata_status factor_create_single(pool *memory, const sparse *matrix, matrix_kind kind,
                                   factor *created);

/* The entries of L, and the multiply-adds of a symmetric factorization. Without symmetry there are
 * twice as many of both. */
typedef struct factor_cost {
    double entries, operations;
} factor_cost;

/* From the ordering and the symbolic factorization alone, for a symmetric pattern. */
strata_status factor_predict(const sparse *matrix, factor_cost *cost);

/* P A Q = L U with pivoting, on one thread. `solve` is NULL if a pivot is zero. */
strata_status factor_pivoted(pool *memory, const sparse *matrix, matrix_kind kind, factor *created);

/* The inverse or, if A is singular, the pseudo-inverse, by dense factorizations. */
strata_status factor_dense(pool *memory, const sparse *matrix, factor *created);

/* Refuses a factor of that many bytes if the machine does not have them. */
strata_status factor_check_room(count_t unknowns, double bytes);

#endif
