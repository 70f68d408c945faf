/* The checks, one a file. Private to this folder. */
#ifndef APPS_FRAMEWORK_DIAGNOSTICS_CHECKS_H
#define APPS_FRAMEWORK_DIAGNOSTICS_CHECKS_H

#include "apps/framework/diagnostics/diagnostics.h"

/* Whether any of its data depends on the position, or a coefficient on the time. */
bool condition_varies(const model *problem, const condition *entry);

/* `facet_condition` has the last condition that names each facet of the given mesh. It is NULL if
 * no condition slips or varies. */
strata_status warn_of_narrow_data(const diagnosed_case *posed, const label_t *facet_condition);
strata_status warn_of_faceted_slip(const diagnosed_case *posed, const label_t *facet_condition);

strata_status warn_of_bare_parts(const model *problem);
strata_status warn_of_convection(const fe_level *system);
strata_status warn_of_reaction_layer(const fe_level *finest);
strata_status warn_of_unseen_pressure(const space *of);
strata_status warn_of_locking(const state *solved);

strata_status warn_of_missing_rate(const diagnosed_case *posed);

#endif
