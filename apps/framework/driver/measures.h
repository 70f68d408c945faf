/* The case's `measure` and `exact`, and how they are taken from a solution. */
#ifndef APPS_FRAMEWORK_DRIVER_MEASURES_H
#define APPS_FRAMEWORK_DRIVER_MEASURES_H

#include "fem/measure/measure.h"

typedef enum measure_kind {
    MEASURE_INTEGRAL,
    MEASURE_MEAN,
    MEASURE_MAX,
    MEASURE_MIN,
    MEASURE_VALUE,
    MEASURE_FLUX,
    MEASURE_FORCE
} measure_kind;

typedef struct named_measure {
    const char *name;
    measure_kind kind;
    int field; /* of a flux or a force */

    /* Its expressions, MAX_QUANTITY_COMPONENTS to a quantity; for a flux, the vector field. NULL if
     * it comes from the residual. */
    const quantity **of;
    mesh_part over;
    double at[3];     /* the point, the start of the line, or where the extreme was found */
    double to[3];     /* the end of the line */
    const char *file; /* for the line; NULL if not wanted */

    double *values;
    int components;
    bool is_vector; /* it is a list */
    bool has_axes;  /* a list with an entry for each axis */
    bool is_line;   /* a list of the values at even steps along the line */
    bool is_taken_ahead;
} named_measure;

static inline bool measure_is_integrated(const named_measure *item)
{
    return item->kind == MEASURE_INTEGRAL || item->kind == MEASURE_MEAN;
}

static inline bool measure_is_extreme(const named_measure *item)
{
    return item->kind == MEASURE_MAX || item->kind == MEASURE_MIN;
}

/* Sets x to a point of a line, and returns its distance from the start. */
double measure_line_point(const named_measure *line, int index, double x[3]);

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

/* Whether any measure comes from the residual, and so reads `extra_load`. */
bool measures_use_residual(const measures *wanted);

/* Gives a measure the fluxes that measure_flux has found, which spares the next taking of it. The
 * second undoes that for all. */
void measures_take_ahead(named_measure *item, const double *fluxes);
void measures_forget(measures *wanted);

/* Takes the named measures, with or without the lines. `extra_load` is as for measure_flux. */
strata_status measures_take_items(measures *wanted, const fe_level *system, const double *solution,
                                  const double *extra_load, bool with_lines);

/* Takes them all, and the errors. */
strata_status measures_take(measures *wanted, const fe_level *system, const double *solution,
                            const double *extra_load);

#endif
