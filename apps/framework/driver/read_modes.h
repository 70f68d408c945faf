/* The case's `modes`: what can go with them, as far as that needs no operator. */
#ifndef APPS_FRAMEWORK_DRIVER_READ_MODES_H
#define APPS_FRAMEWORK_DRIVER_READ_MODES_H

#include "fem/form/model.h"

/* Refuses what has no meaning with `modes`, and warns of what is ignored. A case without the key
 * passes. */
strata_status modes_check_case(const model *problem, const node *root);

#endif
