/* What drives a state on: the steady defect -F(u), free of the rate terms' round-off. */
#ifndef APPS_FRAMEWORK_TIME_DRIVE_H
#define APPS_FRAMEWORK_TIME_DRIVE_H

#include "apps/framework/time/step_system.h"

/* The sum, the 2-norm and the largest modulus of a defect in one field. */
typedef struct defect_size {
    double net, norm, largest;
} defect_size;

typedef struct drive {
    step_system *system;
    double *anchor; /* a state near all that are asked about */

    /* Of a linear problem: the load and K anchor, with the time that they belong to. */
    double *load, *image, time;
    double *work;

    /* The change of the defect if each field moves by its magnitude: as a whole, and at random. */
    defect_size shifted[MAX_FIELDS], shaken[MAX_FIELDS];
} drive;

/* Copies the anchor, whose fields have those magnitudes. The system is borrowed. */
strata_status drive_create(pool *memory, step_system *system, const double *anchor,
                           const double magnitudes[MAX_FIELDS], drive *created);

/* result = -F(values) on the free unknowns, at the system's time. */
strata_status drive_find(drive *self, const double *values, double *result);

/* Marks the fields that such a defect shows to be farther from equilibrium than `reach` times their
 * magnitude. Other marks stay. */
void drive_mark_fields(const drive *self, const double *defect, double reach,
                       bool is_driven[MAX_FIELDS]);

#endif
