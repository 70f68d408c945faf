/* The bilinear form of streamline diffusion, (f - div F) s . grad v: see fem/integrate/supg.h.
 *
 * Its part with f is pointwise, and joins the tensor. That with div F couples the points of a micro
 * cell, so it goes to the weights of the nodes. */
#ifndef FEM_OPERATOR_SUPG_TENSOR_H
#define FEM_OPERATOR_SUPG_TENSOR_H

#include "fem/integrate/supg.h"
#include "fem/operator/storage.h"
#include "fem/operator/tensor.h"

/* A block of points of an operator in the making, after supg_begin, with the form's own tensor. */
typedef struct supg_job {
    const cell_operator *made;
    const operator_recipe *recipe;
    supg *stabilizer;
    walk *at;
    tensor *pointwise;
} supg_job;

/* Whether an operator has the streamline diffusion of its model. */
bool supg_belongs_in(const operator_recipe *recipe, const model *problem);

/* Notes what the next function will add. True if that needs weights for each node. */
bool supg_foresee(supg_job job, operator_structure *seen);

/* Adds the part with div F to the weights of that cell batch, and the rest to the tensor. Newton's
 * method also gets the residual at the state, times the derivative of the shift. */
strata_status supg_add_to_operator(supg_job job, entity_t index);

#endif
