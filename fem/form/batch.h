/* The inside of a batch of points: it evaluates coefficients as terms ask for them, and sums what
 * the terms give. One batch serves one thread, for one block of points after another. */
#ifndef FEM_FORM_BATCH_H
#define FEM_FORM_BATCH_H

#include "fem/form/model.h"

/* A set of field parts: bit 2 * field + part. */
typedef unsigned part_set;

static inline part_set part_of(int field, strata_part part)
{
    return 1U << (2 * field + (int)part);
}

/* How much each kind of term counts in a sum. */
typedef struct term_weights {
    double of[TERM_KINDS];
} term_weights;

#define LINEAR_TERMS ((term_weights){{[STRATA_LINEAR] = 1}})
#define LOAD_TERMS ((term_weights){{[STRATA_LOAD] = 1}})
#define RESIDUAL_TERMS ((term_weights){{[STRATA_LINEAR] = 1, [STRATA_LOAD] = -1}})

struct strata_batch {
    const model *problem;
    double time;
    bool checks_ranges;

    /* The block of points, set before batch_begin. */
    int size;
    const material *inside;
    const condition *on_facet; /* chooses the facet terms; NULL for those of the cell */
    unsigned watched;          /* bit q % 8: point q counts, and is not padding */
    double *position, *normal;
    double *state; /* the jets of the fields, in the model's rows */

    /* What the terms did since batch_begin. */
    bool varies;                  /* they read something that depends on the position */
    bool may_jump;                /* and that may be discontinuous */
    part_set read_by[MOST_TERMS]; /* all parts, until the term has run */

    /* Private. */
    const form_term *term;
    const double *fields;
    double *outputs, *term_outputs, *coefficients[STRATA_MOST_IDS];
    double *zeros, *times, *spare, *work;
    uint32_t evaluated;
    part_set read, written, written_by_term;
    strata_status failure;
};

/* A batch for blocks of at most `capacity` points. */
strata_status batch_create(pool *memory, const model *problem, int capacity, strata_batch *batch);

/* Starts on a new block: forgets the coefficients of the last. */
void batch_begin(strata_batch *batch);

/* Evaluates a quantity at the block's points and state. */
void batch_evaluate(strata_batch *batch, const quantity *given, double *values);

/* The same, and refuses values that are not finite. */
strata_status batch_evaluate_finite(strata_batch *batch, const quantity *given, double *values);

/* Sums the terms that act here, given `fields`, into `outputs`; both are jets in the model's rows.
 * Only the rows of the parts in `*written` are set. A term is skipped if it is known to read none
 * of `needed`, which is 0 to run all. */
strata_status batch_run_terms(strata_batch *batch, const term_weights *weights,
                              const double *fields, part_set needed, double *outputs,
                              part_set *written);

#endif
