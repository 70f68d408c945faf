/* The keys of a case file. Those of `coefficients` and `boundary` come from the problem's form. */
#ifndef APPS_FRAMEWORK_CASE_SCHEMA_H
#define APPS_FRAMEWORK_CASE_SCHEMA_H

#include "core/options/option.h"
#include "fem/form/form.h"

extern const option case_options[], group_options[], measure_options[], initial_options[];
extern const option table_file_options[], input_options[], point_options[];

/* The top-level keys that a form adds. */
strata_status schema_choices(pool *memory, const strata_form *form, const option **table);

/* The keys of `coefficients` and of a region; the first also gets the defaults of scalars. */
strata_status schema_coefficients(pool *memory, const strata_form *form, bool with_defaults,
                                  const option **table);

/* The keys that give a field's value: its name and, for a vector, `name.x` and so on. On the
 * boundary a pressure has none if a coefficient has its name. */
strata_status schema_fields(pool *memory, const strata_form *form, int dimension, bool on_boundary,
                            const option **table);

/* The other keys of an entry of `boundary`. */
strata_status schema_boundary(pool *memory, const strata_form *form, const option **table);

/* The derived fields that have a help text, as a table to be shown. */
strata_status schema_derived(pool *memory, const strata_form *form, const option **table);

/* options_resolve with one table. */
strata_status schema_resolve(pool *memory, node *map, const option *table);

#endif
