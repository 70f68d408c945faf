/* Loads that an entry of `boundary` gives as a total, such as `force`. */
#ifndef APPS_FRAMEWORK_CASE_TOTAL_LOADS_H
#define APPS_FRAMEWORK_CASE_TOTAL_LOADS_H

#include "fem/form/model.h"

/* Puts the totals of a resolved entry in the place of their coefficients. */
strata_status total_loads_read(model *problem, const node *item, condition *entry);

/* Once all entries are read: divides each total by the measure of the facets that its entry keeps,
 * on the mesh of that many refinements. */
strata_status total_loads_spread(model *problem, const node *boundary, int refine);

#endif
