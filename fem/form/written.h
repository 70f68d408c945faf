/* Terms that a case writes as an expression, in the place of a callback in C.
 *
 * A weak form is linear in the test functions' jets, so it is the sum over their rows i of
 *
 *     test_i (M_ij rate_j + L_ij jet_j + N_i(jets) - f_i).
 *
 * M, L, N and f become a term each, of the four kinds. A term's factor is a coefficient that the
 * case does not see: it holds the term's entries, and tells what they depend on. */
#ifndef FEM_FORM_WRITTEN_H
#define FEM_FORM_WRITTEN_H

#include "fem/form/batch.h"

enum { MAX_ROWS = MAX_COMPONENTS * JET };

/* An entry of a vector or a matrix over the rows of the jets. A vector's has no trial. */
typedef struct written_entry {
    int16_t test_component, test_derivative, trial_component, trial_derivative;
    int source; /* among the values that vary, or -1 for a constant */
    double constant;
} written_entry;

typedef struct written_map {
    int count, source_count;
    written_entry *entries;
    const expression_program *program; /* of the sources */
    variable_set uses;
    bool may_jump;
} written_map;

/* The vector of a load or a nonlinear term; and the matrix of any other, or the Jacobian. Picard's
 * has no derivatives of what multiplies the gradients. */
typedef struct written_term {
    written_map vector, matrix, picard;
} written_term;

/* The factor of each kind of term in a form, or NULL if it has none of that kind. They have the key
 * and the place of `origin`. `load_work` is the sum of f_i jet_i. */
typedef struct written_form {
    const quantity *factors[TERM_KINDS];
    const expression *load_work;
} written_form;

strata_status written_split(model *problem, const quantity *origin, const expression *form,
                            written_form *split);

/* The callback of all four kinds, and the Jacobian of a nonlinear one. */
strata_term written_apply, written_apply_jacobian;

/* Points `sources` at a map's values at the batch's points. Those of a map that does not depend on
 * the fields must be finite. */
strata_status written_evaluate(strata_batch *batch, const quantity *factor, const written_map *map,
                               const double **sources);

#endif
