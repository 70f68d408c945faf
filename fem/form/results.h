/* What measures and output fields can read besides the solution: the coefficients, the form's
 * derived fields, `normal` and `cell_size`. */
#ifndef FEM_FORM_RESULTS_H
#define FEM_FORM_RESULTS_H

#include "fem/form/model.h"

strata_status results_reserve(pool *memory, const strata_form *form, int dimension,
                              expression_scope *scope);

/* Once the model has all its materials and conditions: lets later expressions read the results. */
strata_status results_open(const model *problem);

#endif
