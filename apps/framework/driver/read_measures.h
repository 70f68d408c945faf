/* The case's `measure` and `exact`, read and checked before the solve. */
#ifndef APPS_FRAMEWORK_DRIVER_READ_MEASURES_H
#define APPS_FRAMEWORK_DRIVER_READ_MEASURES_H

#include "apps/framework/driver/measures.h"

strata_status measures_read(model *problem, node *root, measures *wanted);

#endif
