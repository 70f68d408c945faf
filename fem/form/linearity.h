/* A term that is declared linear is only ever probed with unit inputs. If it is not linear, the
 * solver converges to the answer of another equation. */
#ifndef FEM_FORM_LINEARITY_H
#define FEM_FORM_LINEARITY_H

#include "fem/form/model.h"

/* Refuses such a term, if random inputs at a few points of the mesh show it. */
strata_status model_check_linearity(const model *problem);

#endif
