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
    double smoothing; /* unless 0, rate terms have their enthalpy averaged over u +- this */
    double rate_lag;  /* given a past, rate terms read their coefficients this much earlier */
} term_weights;

#define LINEAR_TERMS ((term_weights){{[STRATA_LINEAR] = 1}})
#define LOAD_TERMS ((term_weights){{[STRATA_LOAD] = 1}})

/* The steady equation's left-hand side minus its right-hand side. */
#define RESIDUAL_TERMS                                                                             \
    ((term_weights){{[STRATA_LINEAR] = 1,                                                          \
                     [STRATA_LOAD] = -1,                                                           \
                     [STRATA_QUASILINEAR] = 1,                                                     \
                     [STRATA_NONLINEAR] = 1}})

/* A set of the form's terms, a bit each. */
typedef uint32_t term_set;
#define ALL_TERMS (~(term_set)0)

/* What a term asked for when it last ran. */
typedef struct term_reads {
    part_set fields, state;
    uint32_t coefficients;
} term_reads;

struct strata_batch {
    const model *problem;
    double time;
    bool checks_state; /* also refuses coefficients that the state has put out of range */

    /* The block of points, set before batch_begin. */
    int size;
    const material *inside;
    const condition *on_facet; /* chooses the facet terms; NULL for those of the cell */
    unsigned watched;          /* bit q % 8: point q counts, and is not padding */
    double *position, *normal;
    double *cell_size;       /* only for a quantity that reads it, or see below */
    label_t facet_condition; /* likewise */
    double *state;           /* the jets of the fields, in the model's rows */
    double *rate;            /* the same of their time derivatives, up to the terms' weight */
    bool has_past; /* `rate` is then the change from the state at the start of a time step */

    /* Unless NULL, sets `cell_size` when a term asks for it. */
    void (*load_cell_size)(void *owner);
    void *owner;

    /* What the terms did since batch_begin. */
    bool varies;   /* they read something that depends on the position or the state, or have the
                      weight 2 pi r */
    bool may_jump; /* and that may be discontinuous */
    term_set have_run;
    term_reads reads[MAX_TERMS];
    uint32_t evaluated; /* the coefficients, by id */
    double *coefficients[STRATA_MOST_IDS];
    uint32_t averaged; /* the same of the means over the step, which rate terms get: see means.c */
    double *means[STRATA_MOST_IDS];

    /* Private. */
    const form_term *term;
    const double *fields;
    double smoothing, rate_lag, *past, *line_ends, *line_means;
    double *written_values, **written_rows;
    double *outputs, *term_outputs, *zeros, *times, *labels, *hoop, *spare, *work;
    term_reads read;
    part_set written, written_by_term;
    strata_status failure;
};

/* A batch for blocks of at most `capacity` points. */
strata_status batch_create(pool *memory, const model *problem, int capacity, strata_batch *batch);

/* One for each thread, with all points watched. */
strata_status batches_create(pool *memory, const model *problem, int capacity, double time,
                             strata_batch **batches);

/* Starts on a new block: forgets the coefficients of the last. */
void batch_begin(strata_batch *batch);

/* Evaluates a quantity at the block's points and state. */
void batch_evaluate(strata_batch *batch, const quantity *given, double *values);

/* Points each variable of the expressions at its row. `jets` has the fields, as `state` does. */
void batch_list_variables(strata_batch *batch, variable_set uses, double time, const double *jets,
                          const double *variables[MAX_VARIABLES]);

/* Evaluates a quantity's mean over the way from the past to the state. */
void batch_average(strata_batch *batch, const quantity *given, double *means);

/* The derivative of an averaged coefficient by one part of a component's jet in the state. */
void batch_differentiate_mean(strata_batch *batch, int id, int component, int derivative,
                              double *slopes);

/* batch_evaluate, but it refuses values that are not finite. */
strata_status batch_evaluate_finite(strata_batch *batch, const quantity *given, double *values);

/* The values of a coefficient here: the material's, or the condition's. NULL if it has none. */
const quantity *batch_coefficient(const strata_batch *batch, int id);

/* Sums those of the chosen terms that act here into `outputs`, jets in the model's rows, of which
 * only the parts in `*written` are set.
 *
 * With `direction` NULL the terms are taken at the state. Else they are applied to those jets as
 * the linear maps that they are at the state; loads, and nonlinear terms with no Jacobian, are left
 * out. */
strata_status batch_run_terms(strata_batch *batch, const term_weights *weights, term_set chosen,
                              const double *direction, double *outputs, part_set *written);

#endif
