/* The pointwise tensor of a bilinear form, found by giving its terms one unit input at a time. */
#ifndef FEM_OPERATOR_TENSOR_H
#define FEM_OPERATOR_TENSOR_H

#include "core/base/simd.h"
#include "fem/cell_loop/element.h"
#include "fem/cell_loop/pattern.h"
#include "fem/integrate/walk.h"

/* At a block of points: what a unit of each row of the trial jets gives in each of the test jets.
 */
typedef struct tensor {
    const model *problem;
    int size;
    double *entries; /* [trial row][test row][point] */
    bool *is_set;    /* [trial row][test row]; else the entry is zero at all the points */
    double *unit;
    double *ahead, *behind, *steps, *saved, *slope; /* for finite differences */
    double typical[MAX_FIELDS][2];                  /* sizes of the state's values and gradients */
} tensor;

/* Its part between two components. An entry that is zero is NULL. */
typedef struct tensor_block {
    lanes *entry[JET][JET]; /* [test][trial] */
    bool any, any_value;    /* any entry is set; one that has to do with a value is */
    bool any_gradient;
} tensor_block;

typedef struct tensor_kernels {
    bool (*is_zero)(const lanes *entry, int rows, unsigned watched);
    bool (*agree)(const lanes *entry, const lanes *other, int rows, unsigned watched);

    /* Adds the form on a straight cell or facet with constant coefficients to a stencil's weights,
     * from the walk's first point. */
    void (*add_to_stencil)(const walk *at, const tensor_block *block, const pattern *couplings,
                           lanes *weights);

    /* Adds the matrices of the walk's micro cells to weights in slots. */
    void (*add_to_slots)(const walk *at, const tensor_block *block, const pattern *couplings,
                         const slot_table *slots, lanes *weights);

    /* The same for -div F s . grad v, where F is what the block multiplies grad v by: see
     * supg_tensor.h. */
    void (*add_divergence_to_slots)(const walk *at, const tensor_block *block, const lanes *shift,
                                    const pattern *couplings, const slot_table *slots,
                                    lanes *weights);

    /* Adds the block at the walk's points to the numbers of elements, which start at the first of
     * those points.  */
    void (*add_to_elements)(const walk *at, const tensor_block *block, const element_tensor *places,
                            int test, int trial, lanes *numbers);

    /* The squared thickness of each cell over its squared length, times 16, but at most 1. Tells
     * whether any is less. */
    bool (*find_thinness)(const walk *at, lanes *thinness);

    /* The largest cell Peclet number of a component's own block, and its point. Unless `thinness`
     * is NULL, adds the diffusion that brings the number down to 1 along the flow, and that times
     * as much across it. For thin cells the block needs all its entries between gradients. */
    double (*peclet)(const walk *at, const tensor_block *block, const lanes *thinness, int *point);
} tensor_kernels;

SIMD_DECLARE(tensor_kernels, tensor_kernels_table);

strata_status tensor_create(pool *memory, const model *problem, int capacity, tensor *created);

/* Probes the chosen terms at the batch's points. */
strata_status tensor_probe(tensor *pointwise, strata_batch *batch, const term_weights *weights,
                           term_set chosen);

/* Written terms have their entries at hand, and are added without probing. Rates are not among
 * them. */
term_set tensor_written_terms(const strata_form *form);
strata_status tensor_add_written(tensor *pointwise, strata_batch *batch,
                                 const term_weights *weights, term_set chosen, bool is_newton);

/* The same for a nonlinear form at the batch's state: Newton's tensor, or Picard's. */
strata_status tensor_linearize(tensor *pointwise, strata_batch *batch, const term_weights *weights,
                               bool is_newton);

/* The component of a flow in whose own block a term in the values is a reaction. In the radial one
 * it may be the viscous hoop stress. */
static inline int tensor_reacting_component(const model *problem)
{
    return model_is_radial(problem, 0) ? 1 : 0;
}

/* Replaces the tensor of a flow by that of a model of its Schur complement. Unless NULL, a
 * permeability for each lane takes the place of one over the reaction. */
void tensor_keep_schur(tensor *pointwise, bool is_laplacian, double domain_size,
                       const double *permeability);

/* The step of a central difference by a value of the state, which has that typical size. */
double tensor_state_step(double value, double typical);

/* NULL if the entry is zero. */
lanes *tensor_entry(const tensor *pointwise, int test_row, int trial_row);

/* Room for an entry, which is then set, and zero unless it was set before. */
double *tensor_touch(tensor *pointwise, int test_row, int trial_row);

tensor_block tensor_between(const tensor *pointwise, int test_component, int trial_component);

bool tensor_is_symmetric(const tensor *pointwise, unsigned watched);

#endif
