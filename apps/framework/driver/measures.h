/* The case's `measure` and `exact`: read before the solve, and taken after it. */
#ifndef APPS_FRAMEWORK_DRIVER_MEASURES_H
#define APPS_FRAMEWORK_DRIVER_MEASURES_H

#include "fem/measure/measure.h"

typedef enum measure_kind {
    MEASURE_INTEGRAL,
    MEASURE_VALUE,
    MEASURE_FLUX,
    MEASURE_FORCE
} measure_kind;

typedef struct named_measure {
    const char *name;
    measure_kind kind;

    /* Its expressions, MAX_QUANTITY_COMPONENTS to a quantity; for a flux, the vector field. NULL if
     * it comes from the residual. */
    const quantity **of;
    int group;
    double at[3];
    bool is_vector; /* it is a list */
    int components;
    bool has_axes; /* a list with an entry for each axis */
    double *values;
    bool is_taken_ahead;
} named_measure;

/* What follows a measure's name in a column for one entry of its list: ".x" or ".0". */
enum { SUFFIX_TEXT = 16 };
const char *measure_suffix(char text[SUFFIX_TEXT], bool has_axes, int component);

typedef struct field_errors {
    const quantity *squares; /* NULL if the field has no exact solution */
    double norms[2];         /* L2, and the H1 seminorm */
} field_errors;

typedef struct measures {
    int count;
    named_measure *items;
    field_errors errors[MAX_FIELDS];
    bool are_taken;
} measures;

strata_status measures_read(model *problem, node *root, measures *wanted);

/* Whether any measure comes from the residual, and so reads `extra_load`. */
bool measures_use_residual(const measures *wanted);

/* Gives a measure the fluxes that measure_flux has found, which spares the next taking of it. The
 * second undoes that for all. */
void measures_take_ahead(named_measure *item, const double *fluxes);
void measures_forget(measures *wanted);

/* Takes the named measures. `extra_load` is as for measure_flux. */
strata_status measures_take_items(measures *wanted, const fe_level *system, const double *solution,
                                  const double *extra_load);

/* The same, and the errors. */
strata_status measures_take(measures *wanted, const fe_level *system, const double *solution,
                            const double *extra_load);

#endif
