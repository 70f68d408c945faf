/* The bilinear form of streamline diffusion, (f - div F) s . grad v: see fem/integrate/supg.h.
 *
 * Its part with f is pointwise, and joins the tensor. That with div F couples the points of a micro
 * cell, so it goes to the weights of the nodes. */
#ifndef FEM_OPERATOR_SUPG_TENSOR_H
#define FEM_OPERATOR_SUPG_TENSOR_H

#include "fem/integrate/supg.h"
#include "fem/operator/tensor.h"

/* All of these come after supg_begin, and take components of the model. */

/* Whether a block of the form's tensor with that test component has a part with div F. */
bool supg_has_divergence(const supg *self, const walk *at, int test, const tensor_block *block);

/* Whether the shift of the test component depends on the trial component. */
bool supg_follows(const supg *self, const walk *at, int test, int trial);

/* Adds the part with f to the form's tensor. */
void supg_add_to_tensor(const supg *self, const walk *at, tensor *pointwise);

/* Adds what Newton's method has besides: the residual at the state, times the shift's derivative.
 */
strata_status supg_add_shift_derivative(supg *self, walk *at, const term_weights *weights,
                                        tensor *pointwise);

#endif
