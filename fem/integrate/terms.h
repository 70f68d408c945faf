/* The integrals of a form's terms against every test function: loads and residuals. */
#ifndef FEM_INTEGRATE_TERMS_H
#define FEM_INTEGRATE_TERMS_H

#include "fem/form/batch.h"
#include "fem/integrate/state.h"

typedef struct term_sum {
    state at;
    term_weights terms;
    bool covers_fixed;
    bool checks_state; /* refuses coefficients that the state has put out of range */

    /* Of the quadrature. With 0 it is twice the space's, and a smooth load in a straight cell is
     * interpolated and multiplied by the mass stencil, which costs one evaluation a node. With any
     * other nothing is lumped. */
    int degree;

    /* Unless NULL, the result is wanted only in the entities that have one of these vertices. */
    const bool *around;

    bool omits_gradients; /* leaves out what multiplies grad v */
} term_sum;

/* The terms of the cells and of the facets, and the loads at points. */
strata_status terms_integrate(const term_sum *sum, cell_loop_finish finish);

/* Only the facet terms, of the condition that each facet is labelled with. */
strata_status terms_integrate_facets(const term_sum *sum, const label_t *labels,
                                     cell_loop_finish finish);

/* On each side of the labelled facets, the normal part of what the cell terms multiply grad v by:
 * the flux as the gradient shows it. */
strata_status terms_integrate_conormal(const term_sum *sum, const label_t *labels,
                                       cell_loop_finish finish);

#endif
