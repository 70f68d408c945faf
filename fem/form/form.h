/* The inside of a form: its declarations, which know no dimension and no mesh. */
#ifndef FEM_FORM_FORM_H
#define FEM_FORM_FORM_H

#include "core/algebra/level.h"

#include <strata/form.h>

enum { MAX_TERMS = 32, TERM_KINDS = STRATA_NONLINEAR + 1, NO_ID = -1 };

typedef enum input_role {
    INPUT_UNUSED,
    INPUT_FIELD,
    INPUT_CHOICE,
    INPUT_COEFFICIENT,
    INPUT_BOUNDARY_COEFFICIENT
} input_role;

typedef struct form_input {
    input_role role;
    const char *name, *fallback, *help; /* a choice's fallback is its words; else it may be NULL */
    strata_shape shape;
    strata_range range;
    double low, high;  /* an open interval that it must also lie in, unless they are equal */
    int degree, field; /* of a field: as declared, and its place among the fields */
    bool is_hidden;    /* no case gives or reads it */
    const char *total, *total_help; /* of a boundary coefficient: its integral's key, or NULL */
} form_input;

typedef struct term_limit {
    int id;
    double least;
    const char *reason;
    const struct term_limit *next;
} term_limit;

typedef struct form_term {
    strata_term_kind kind;
    bool is_on_facets;
    int factor;
    strata_term *callback;
    void *user;
    strata_term *jacobian;    /* may be NULL */
    const term_limit *limits; /* a list, or NULL */
} form_term;

/* The ids that strata_form_stabilize got for a field. The last two may be NO_ID. */
typedef struct form_transport {
    bool is_declared;
    int choice, velocity, diffusion, reaction;
} form_transport;

typedef struct form_derived {
    int dimension;
    const char *name, *formula, *help;
} form_derived;

struct strata_form {
    pool memory;
    form_input inputs[STRATA_MOST_IDS];
    int field_count, field_ids[MAX_FIELDS];
    form_transport transports[MAX_FIELDS]; /* by field */
    int term_count;
    form_term terms[MAX_TERMS];
    /* The case writes its terms, which have the values of its coefficients in them. */
    bool is_written;
    const struct option *keys, *boundary_keys; /* more keys of a case; either may be NULL */

    bool has_pressure;        /* as the last field */
    bool has_inertia;         /* its rate terms are of second order in time */
    int energy, lower, upper; /* coefficients, or NO_ID */
    form_derived *derived;
    count_t derived_count, derived_capacity;
    strata_status failure;
    char failure_message[MESSAGE_CAPACITY];
};

/* The form's first failure, again, or a refusal if it has no field. */
strata_status form_check(const strata_form *form);

/* The fields that can have fixed values: all but a pressure. */
static inline int form_primal_fields(const strata_form *form)
{
    return form->field_count - form->has_pressure;
}

/* The name of a pressure that an entry of `boundary` may fix, or NULL: there is none, or a boundary
 * coefficient has its name. */
const char *form_fixable_pressure(const strata_form *form);

/* Whether an entry of `boundary` may be `floating`. A form's own key of that name wins. */
bool form_can_float(const strata_form *form);

static inline bool form_derives(const form_derived *derived, int dimension)
{
    return derived->dimension == STRATA_ANY_DIMENSION || derived->dimension == dimension;
}

/* Whether a case on a mesh of that dimension can read it. */
static inline bool form_offers(const form_derived *derived, int dimension)
{
    return form_derives(derived, dimension) && derived->name[0] != '_';
}

/* The derived field or component of that name and dimension, or NULL. */
const form_derived *form_find_derived(const strata_form *form, int dimension, const char *name);

#endif
