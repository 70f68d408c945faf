/* Pins: unknowns that are held at zero to make a singular matrix regular, one for each null vector.
 */
#ifndef SOLVERS_DIRECT_PINS_H
#define SOLVERS_DIRECT_PINS_H

#include "core/algebra/null_space.h"

/* Sets the scales of the pins to zero. Unknowns whose scale is zero already are passed over. */
strata_status pins_choose(const null_space *space, double *row_scale);

#endif
