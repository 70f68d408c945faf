/* Strata's own choices for problems with bounds and for nonlinear problems. */
#ifndef SOLVERS_AUTOMATIC_NONLINEAR_H
#define SOLVERS_AUTOMATIC_NONLINEAR_H

#include "solvers/automatic/chain.h"

/* The fallback chain for such a level. With `is_full`, its first candidates start from the coarser
 * levels. */
strata_status choice_plan(pool *memory, level *system, bool is_full, fallback_chain *plan);

/* Fits a resolved tree that the user named to a nonlinear level. A method for linear problems with
 * bounds becomes the `linear` of Newton's or Picard's method; and with bounds, a `linear` that
 * cannot keep them becomes that of an active set method. Any other tree is left alone. */
strata_status choice_adapt(pool *memory, const level *system, node **tree);

#endif
