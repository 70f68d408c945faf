/* `floating: true`: a group that has one unknown value. */
#ifndef APPS_FRAMEWORK_CASE_READ_FLOATING_H
#define APPS_FRAMEWORK_CASE_READ_FLOATING_H

#include "fem/form/model.h"

/* For a resolved entry of `boundary` whose other keys have been read. */
strata_status floating_read(model *problem, const node *item, condition *entry);

/* Once all entries are read: refuses a conductor that touches a given value or another conductor,
 * and the keys that cannot go with one. */
strata_status floating_check(const model *problem, const node *root);

#endif
