/* The symmetric tridiagonal matrix of a Lanczos process, whose eigenvalues approach the ends of the
 * operator's spectrum first. */
#ifndef SOLVERS_TREE_TRIDIAGONAL_H
#define SOLVERS_TREE_TRIDIAGONAL_H

typedef struct tridiagonal {
    int size;
    double *diagonal;
    double *coupling; /* coupling[i] joins rows i - 1 and i; coupling[0] is 0 */
} tridiagonal;

/* Eigenvalue `index` in rising order, from 0. */
double tridiagonal_eigenvalue(const tridiagonal *matrix, int index);

/* The largest eigenvalue over the smallest, in modulus; 0 if the matrix is empty or singular. */
double tridiagonal_condition(const tridiagonal *matrix);

#endif
