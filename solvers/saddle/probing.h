/* The diagonal of the algebraic Schur complement, without its entries. */
#ifndef SOLVERS_SADDLE_PROBING_H
#define SOLVERS_SADDLE_PROBING_H

#include "solvers/saddle/blocks.h"

/* About the inverse diagonal of B inv(D) B' + C, into the caller's vector. It takes some 25
 * products with B and B' in three dimensions, and 12 in two. */
strata_status probe_schur_diagonal(blocks *split, double *inverse);

#endif
