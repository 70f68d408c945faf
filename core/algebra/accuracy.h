/* How well a discrete system was solved, field by field, in terms that depend neither on where zero
 * is nor on the fields' units. */
#ifndef CORE_ALGEBRA_ACCURACY_H
#define CORE_ALGEBRA_ACCURACY_H

#include "core/algebra/level.h"

/* Each is the largest over the nodes and the components. */
typedef struct field_accuracy {
    double error;               /* an estimate */
    double variation;           /* over the mesh */
    double change, step_change; /* in time: of all steps together, and of any one */
    double magnitude;
    bool is_driven; /* it is known to change, even if the change is less than the error */
} field_accuracy;

typedef struct accuracy {
    int field_count; /* 0 if nothing was estimated */
    field_accuracy fields[MAX_FIELDS];
    double flux_error; /* of the first field, over its gross flux */
    double gross_flux;
    double allowed;    /* the relative error that the tolerance stands for */
    bool is_round_off; /* more iterations would not have helped */
    bool is_held;      /* the iteration went by these errors, and not by the residual alone */
    bool curves_up; /* a Jacobian near x had v . J v > 0 for each sum v of a constant and a multiple
                       of x */
} accuracy;

/* For the solution times a factor. */
void accuracy_scale(accuracy *self, double factor);

/* Adds a time step to those before it. An error is taken to last as long as the solution goes on
 * changing, which is for change / step_change steps. */
void accuracy_add_step(accuracy *total, const accuracy *step);

/* Whether a field's variation or change stands out from its error. */
bool accuracy_shows(const field_accuracy *field);

/* A field's error over those, or over its magnitude if the error is the larger. It is 0 for a field
 * that is uniform, or is zero beside the others, as far as can be told: the pressure of a shear
 * flow has nothing but errors. It is 1 for a driven field that shows nothing. */
double accuracy_relative_error(const accuracy *self, int field);

/* The field with the largest of those. */
int accuracy_worst_field(const accuracy *self);

/* The flux error, or 0 if the first field is such a one. */
double accuracy_flux_error(const accuracy *self);

/* Whether a relative error is more than allowed, and leaves under four digits. */
bool accuracy_is_poor(const accuracy *self, double relative_error);

#endif
