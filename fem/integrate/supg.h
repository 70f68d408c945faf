/* Streamline diffusion, or SUPG. If a field's terms give f v + F . grad v, each fine cell adds
 *
 *     (f - div F) s . grad v,   with the shift s = tau b for the velocity b.
 *
 * f - div F is the residual of the equation itself, so its solution does not feel the addition. The
 * divergence is that of the linear function which is nearest to F in the fine cell: no term has to
 * know second derivatives, or those of a coefficient. P1 has no second derivatives, and leaves
 * div F out as a whole. */
#ifndef FEM_INTEGRATE_SUPG_H
#define FEM_INTEGRATE_SUPG_H

#include "fem/integrate/walk.h"

/* A set of fields, a bit each. */
typedef unsigned field_set;

/* One thread's arrays, with a walk's rows for each number. */
typedef struct supg {
    const struct supg_kernels *kernels;
    field_set fields; /* those that are stabilized in the walk's block */
    lanes *shifts[MAX_FIELDS];
    lanes *velocity, *diffusion, *reaction, *residual;
} supg;

/* The coefficients of one field's transport. */
typedef struct transport_values {
    const lanes *velocity, *diffusion, *reaction;
    bool is_matrix; /* the diffusion */
    int degree;     /* of the field */
} transport_values;

typedef struct supg_kernels {
    void (*find_shift)(const walk *at, const transport_values *given, lanes *shift);

    /* result -= div flux, for a vector at the points of a rule of degree 2 or more. */
    void (*subtract_divergence)(const walk *at, const lanes *flux, lanes *result);
} supg_kernels;

SIMD_DECLARE(supg_kernels, supg_kernels_table);

/* The fields that the case stabilizes, and that something carries in cells of that material. */
field_set supg_fields(const model *problem, const material *inside);

/* Whether there is any, in any material. */
bool supg_is_used(const model *problem);

/* The variables that a field's shift depends on there; and those of all the shifts. */
variable_set supg_uses(const model *problem, const material *inside, int field);
variable_set supg_uses_anywhere(const model *problem);

/* One for each thread, for walks of that many points; NULL unless supg_is_used. */
strata_status supg_create(pool *memory, const model *problem, int capacity, supg **created);

/* A field's shift at the walk's points and state. */
void supg_find_shift(supg *self, walk *at, int field, lanes *shift);

/* Sets `fields` and their `shifts`. Facets have none. */
void supg_begin(supg *self, walk *at);

/* Whether there is any such field, and whether a component is of one. Both accept NULL. */
static inline bool supg_acts(const supg *self)
{
    return self && self->fields;
}

static inline bool supg_stabilizes(const supg *self, const walk *at, int component)
{
    return self && self->fields >> at->batch.problem->field_of[component] & 1;
}

/* Sets `residual` to a component's f - div F, from the outputs of the terms. */
void supg_find_residual(supg *self, const walk *at, const double *outputs, part_set written,
                        int component);

/* Adds the stabilization to the outputs of the terms. */
void supg_add(supg *self, walk *at, double *outputs, part_set *written);

#endif
