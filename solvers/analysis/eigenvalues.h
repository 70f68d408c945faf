/* The ends of the spectrum of B A, for a level's operator A and a solver B, from products alone. */
#ifndef SOLVERS_ANALYSIS_EIGENVALUES_H
#define SOLVERS_ANALYSIS_EIGENVALUES_H

#include "solvers/method.h"

/* Fixed unknowns and the null space are left out. */
typedef struct spectrum_ends {
    bool is_real;       /* by Lanczos; otherwise by Arnoldi, and the two ends are moduli */
    double least, most; /* eigenvalues */
    double condition;   /* the greatest modulus over the least */
    double contraction; /* the spectral radius of I - B A */
    int steps;
    bool has_settled; /* if not, these are the estimates at the last step allowed */
} spectrum_ends;

/* B is one step from zero of a root, or one application of a nested solver, or with NULL the
 * identity. It must be linear, to well within the estimates' accuracy. */
strata_status eigenvalues_estimate(level *system, solver *inverse, spectrum_ends *found);

#endif
