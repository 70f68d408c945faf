/* Convection in a form's tensor: its cell Peclet number, and the diffusion that coarse levels add.
 */
#ifndef FEM_OPERATOR_CONVECTION_H
#define FEM_OPERATOR_CONVECTION_H

#include "fem/operator/tensor.h"

/* The largest cell Peclet number so far. Start from zeros. */
typedef struct peclet_record {
    double number, at[3];
    entity_t batch;
} peclet_record;

/* A component's own block at the walk's points. */
typedef struct convected {
    tensor *pointwise;
    tensor_block *block;
    int component;    /* of the model */
    bool is_jacobian; /* then u grad v has the slope of the diffusion, and is no convection */
} convected;

/* Updates the record and, with `adds_diffusion`, the tensor and the block. False if there is no
 * convection. */
bool convection_watch(const walk *at, convected own, bool adds_diffusion, peclet_record *largest);

/* Whether one record beats another, whatever thread has found it. */
static inline bool peclet_is_larger(const peclet_record *one, const peclet_record *other)
{
    return one->number > other->number ||
           (one->number == other->number && one->batch < other->batch);
}

#endif
