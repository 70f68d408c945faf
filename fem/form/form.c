#include "fem/form/form.h"

#include "core/base/text.h"
#include "fem/form/energy.h"

#include <string.h>

strata_status strata_form_create(strata_form **form)
{
    if (!form)
        return REFUSE(NOWHERE, "strata_form_create: the result pointer is NULL");
    pool memory = {NULL};
    ALLOCATE(&memory, *form, 1);
    (*form)->memory = memory;
    (*form)->energy = (*form)->lower = (*form)->upper = NO_ID;
    return STRATA_OK;
}

void strata_form_destroy(strata_form *form)
{
    if (!form)
        return;
    pool memory = form->memory;
    pool_release(&memory);
}

static strata_status check_sound(const strata_form *form)
{
    if (!form)
        return REFUSE(NOWHERE, "the form is NULL");
    if (form->failure != STRATA_OK)
        message_adopt(form->failure_message);
    return form->failure;
}

strata_status form_check(const strata_form *form)
{
    TRY(check_sound(form));
    return form->field_count > 0 ? STRATA_OK : REFUSE(NOWHERE, "the form has no field");
}

static strata_status remember(strata_form *form, strata_status status)
{
    form->failure = status;
    if (status != STRATA_OK)
        text_format(form->failure_message, MESSAGE_CAPACITY, "%s", strata_error_message());
    return status;
}

/* The length of the name that starts the text. */
static size_t name_length(const char *text)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    return text && text[0] > '9' ? strspn(text, letters) : 0;
}

static bool is_name(const char *name)
{
    return name_length(name) > 0 && name[name_length(name)] == '\0';
}

/* Fields and boundary coefficients are keys of one map; the other roles each have their own. */
static bool share_keys(const strata_form *form, const form_input *earlier, input_role role)
{
    const bool is_fixable =
        earlier->role == INPUT_FIELD && earlier->field < form_primal_fields(form);
    return earlier->role == role || (is_fixable && role == INPUT_BOUNDARY_COEFFICIENT) ||
           (earlier->role == INPUT_BOUNDARY_COEFFICIENT && role == INPUT_FIELD &&
            !form->has_pressure);
}

static bool has_key(const strata_form *form, const form_input *earlier, input_role role,
                    const char *name)
{
    return share_keys(form, earlier, role) &&
           (text_is(earlier->name, name) || (earlier->total && text_is(earlier->total, name)));
}

static strata_status add_input(strata_form *form, int id, form_input input)
{
    if (!is_name(input.name))
        return REFUSE(NOWHERE, "a name in a form is letters, digits and _, not \"%s\"",
                      input.name ? input.name : "");
    if (id < 0 || id >= STRATA_MOST_IDS)
        return REFUSE(NOWHERE, "the id of \"%s\" is %d, not from 0 to %d", input.name, id,
                      STRATA_MOST_IDS - 1);
    if ((unsigned)input.shape >
        (input.role == INPUT_FIELD ? STRATA_VECTOR : STRATA_SCALAR_OR_MATRIX))
        return REFUSE(NOWHERE, "\"%s\" cannot have the shape %d", input.name, input.shape);
    for (int other = 0; other < STRATA_MOST_IDS; other++) {
        const form_input *earlier = &form->inputs[other];
        if (earlier->role == INPUT_UNUSED)
            continue;
        if (other == id)
            return REFUSE(NOWHERE, "\"%s\" has the id of \"%s\", %d", input.name, earlier->name,
                          id);
        if (has_key(form, earlier, input.role, input.name))
            return REFUSE(NOWHERE, "the form has the name \"%s\" twice", input.name);
    }
    TRY(text_create(&form->memory, &input.name, "%s", input.name));
    if (input.fallback)
        TRY(text_create(&form->memory, &input.fallback, "%s", input.fallback));
    TRY(text_create(&form->memory, &input.help, "%s", input.help ? input.help : ""));
    form->inputs[id] = input;
    return STRATA_OK;
}

static strata_status add_field(strata_form *form, int id, form_input input)
{
    input.field = form->field_count;
    TRY(add_input(form, id, input));
    if (input.degree < STRATA_CASE_DEGREE || input.degree > 2)
        return REFUSE(NOWHERE, "the degree of \"%s\" is %d, not 1, 2 or STRATA_CASE_DEGREE",
                      input.name, input.degree);
    if (form->field_count == MAX_FIELDS)
        return REFUSE(NOWHERE, "a form has at most %d fields", MAX_FIELDS);
    form->field_ids[form->field_count++] = id;
    return STRATA_OK;
}

strata_status strata_form_add_field(strata_form *form, int id, const char *name, strata_shape shape,
                                    int degree)
{
    TRY(check_sound(form));
    if (form->has_pressure || form->energy != NO_ID || form->lower != NO_ID)
        return remember(form,
                        REFUSE(NOWHERE, "no field can follow a pressure, an energy or bounds"));
    const form_input input = {INPUT_FIELD, name, .shape = shape, .degree = degree};
    return remember(form, add_field(form, id, input));
}

strata_status strata_form_add_pressure(strata_form *form, int id, const char *name)
{
    TRY(check_sound(form));
    const form_input *first = &form->inputs[form->field_ids[0]];
    if (form->has_pressure || form->field_count == 0 || first->shape != STRATA_VECTOR ||
        first->degree != 2)
        return remember(form,
                        REFUSE(NOWHERE, "a form has at most one pressure, and its first field "
                                        "must then be a vector of degree 2"));
    form->has_pressure = true;
    return remember(form, add_field(form, id, (form_input){INPUT_FIELD, name, .degree = 1}));
}

strata_status strata_form_add_choice(strata_form *form, int id, const char *name, const char *words,
                                     const char *help)
{
    TRY(check_sound(form));
    if (!words || !words[0] || words[0] == '|')
        return remember(form,
                        REFUSE(NOWHERE, "a choice needs its words, such as \"strain|stress\""));
    return remember(form, add_input(form, id, (form_input){INPUT_CHOICE, name, words, help}));
}

strata_status strata_form_add_coefficient(strata_form *form, int id, const char *name,
                                          strata_shape shape, const char *fallback,
                                          const char *help)
{
    TRY(check_sound(form));
    const form_input input = {INPUT_COEFFICIENT, name, fallback, help, shape};
    return remember(form, add_input(form, id, input));
}

strata_status strata_form_add_boundary_coefficient(strata_form *form, int id, const char *name,
                                                   strata_shape shape, const char *fallback,
                                                   const char *help)
{
    TRY(check_sound(form));
    const form_input input = {INPUT_BOUNDARY_COEFFICIENT, name, fallback, help, shape};
    return remember(form, add_input(form, id, input));
}

static input_role role_of(const strata_form *form, int id)
{
    return id >= 0 && id < STRATA_MOST_IDS ? form->inputs[id].role : INPUT_UNUSED;
}

const char *form_fixable_pressure(const strata_form *form)
{
    const char *name =
        form->has_pressure ? form->inputs[form->field_ids[form->field_count - 1]].name : NULL;
    for (const form_input *input = form->inputs; name && input < form->inputs + STRATA_MOST_IDS;
         input++)
        if (has_key(form, input, INPUT_BOUNDARY_COEFFICIENT, name))
            return NULL;
    return name;
}

bool form_can_float(const strata_form *form)
{
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++)
        if (has_key(form, input, INPUT_BOUNDARY_COEFFICIENT, "floating"))
            return false;
    return form->inputs[form->field_ids[0]].shape == STRATA_SCALAR && form->lower == NO_ID &&
           form->upper == NO_ID;
}

static strata_status add_total(strata_form *form, int id, const char *name, const char *help)
{
    if (role_of(form, id) != INPUT_BOUNDARY_COEFFICIENT || form->inputs[id].total ||
        form->inputs[id].shape == STRATA_SCALAR_OR_MATRIX || !is_name(name))
        return REFUSE(NOWHERE,
                      "a total needs a name, and a scalar or vector boundary coefficient "
                      "that has no total yet, not id %d",
                      id);
    for (const form_input *other = form->inputs; other < form->inputs + STRATA_MOST_IDS; other++)
        if (has_key(form, other, INPUT_BOUNDARY_COEFFICIENT, name))
            return REFUSE(NOWHERE, "the form has the name \"%s\" twice", name);
    TRY(text_create(&form->memory, &form->inputs[id].total, "%s", name));
    return text_create(&form->memory, &form->inputs[id].total_help, "%s", help ? help : "");
}

strata_status strata_form_add_total(strata_form *form, int coefficient, const char *name,
                                    const char *help)
{
    TRY(check_sound(form));
    return remember(form, add_total(form, coefficient, name, help));
}

strata_status strata_form_require(strata_form *form, int coefficient, strata_range range)
{
    TRY(check_sound(form));
    if (role_of(form, coefficient) < INPUT_COEFFICIENT || (unsigned)range > STRATA_POSITIVE)
        return remember(form, REFUSE(NOWHERE,
                                     "strata_form_require takes a coefficient and a "
                                     "range, not %d and %d",
                                     coefficient, range));
    form->inputs[coefficient].range = range;
    return STRATA_OK;
}

strata_status strata_form_require_between(strata_form *form, int coefficient, double low,
                                          double high)
{
    TRY(check_sound(form));
    if (role_of(form, coefficient) < INPUT_COEFFICIENT ||
        form->inputs[coefficient].shape != STRATA_SCALAR || !(low < high))
        return remember(form, REFUSE(NOWHERE,
                                     "strata_form_require_between takes a scalar coefficient and "
                                     "rising ends, not id %d, %g and %g",
                                     coefficient, low, high));
    form->inputs[coefficient].low = low;
    form->inputs[coefficient].high = high;
    return STRATA_OK;
}

static strata_status add_term(strata_form *form, form_term term)
{
    const int number = form->term_count + 1;
    if (!term.callback || (unsigned)term.kind >= TERM_KINDS)
        return REFUSE(NOWHERE, "term %d needs a callback and a kind", number);
    const input_role role = role_of(form, term.factor);
    if (term.is_on_facets && role != INPUT_BOUNDARY_COEFFICIENT)
        return REFUSE(NOWHERE, "the factor of term %d is no boundary coefficient", number);
    if (!term.is_on_facets && role != INPUT_COEFFICIENT && term.factor != STRATA_EVERYWHERE)
        return REFUSE(NOWHERE, "the factor of term %d is no coefficient of the cells", number);
    if (form->term_count == MAX_TERMS)
        return REFUSE(NOWHERE, "a form has at most %d terms", MAX_TERMS);
    form->terms[form->term_count++] = term;
    return STRATA_OK;
}

strata_status strata_form_add_cell_term(strata_form *form, strata_term_kind kind, int factor,
                                        strata_term *term, void *user)
{
    TRY(check_sound(form));
    return remember(form, add_term(form, (form_term){kind, false, factor, term, user}));
}

strata_status strata_form_add_facet_term(strata_form *form, strata_term_kind kind, int factor,
                                         strata_term *term, void *user)
{
    TRY(check_sound(form));
    return remember(form, add_term(form, (form_term){kind, true, factor, term, user}));
}

strata_status strata_form_add_jacobian(strata_form *form, strata_term *jacobian)
{
    TRY(check_sound(form));
    if (!jacobian || form->term_count == 0 ||
        form->terms[form->term_count - 1].kind != STRATA_NONLINEAR)
        return remember(form, REFUSE(NOWHERE, "a Jacobian is a callback, and follows a term of the "
                                              "kind STRATA_NONLINEAR"));
    form->terms[form->term_count - 1].jacobian = jacobian;
    return STRATA_OK;
}

static strata_status add_limit(strata_form *form, term_limit limit)
{
    const input_role role = role_of(form, limit.id);
    if (form->term_count == 0 || form->terms[form->term_count - 1].kind != STRATA_NONLINEAR ||
        role == INPUT_UNUSED || role == INPUT_CHOICE ||
        form->inputs[limit.id].shape != STRATA_SCALAR || !limit.reason)
        return REFUSE(NOWHERE,
                      "strata_form_require_in_term takes a scalar field or coefficient and "
                      "a reason, and follows a term of the kind STRATA_NONLINEAR");
    form_term *term = &form->terms[form->term_count - 1];
    term_limit *kept;
    ALLOCATE(&form->memory, kept, 1);
    *kept = (term_limit){limit.id, limit.least, .next = term->limits};
    term->limits = kept;
    return text_create(&form->memory, &kept->reason, "%s", limit.reason);
}

strata_status strata_form_require_in_term(strata_form *form, int id, double least,
                                          const char *reason)
{
    TRY(check_sound(form));
    return remember(form, add_limit(form, (term_limit){id, least, reason}));
}

static strata_status check_scalar(const strata_form *form, int coefficient, const char *use)
{
    if (form->field_count != 1 || form->inputs[form->field_ids[0]].shape != STRATA_SCALAR)
        return REFUSE(NOWHERE, "%s needs a form with one scalar field", use);
    if (role_of(form, coefficient) != INPUT_COEFFICIENT ||
        form->inputs[coefficient].shape != STRATA_SCALAR)
        return REFUSE(NOWHERE, "%s must be a scalar coefficient of the cells, not id %d", use,
                      coefficient);
    return STRATA_OK;
}

strata_status strata_form_add_energy(strata_form *form, int density)
{
    TRY(check_sound(form));
    TRY(remember(form, check_scalar(form, density, "an energy")));
    if (form->energy != NO_ID)
        return remember(form, REFUSE(NOWHERE, "a form has at most one energy"));
    form->energy = density;
    const form_term term = {STRATA_NONLINEAR, false, density,
                            energy_variation, NULL,  energy_hessian};
    return remember(form, add_term(form, term));
}

strata_status strata_form_add_bounds(strata_form *form, int lower, int upper)
{
    TRY(check_sound(form));
    TRY(remember(form, check_scalar(form, lower, "a bound")));
    TRY(remember(form, check_scalar(form, upper, "a bound")));
    form->lower = lower;
    form->upper = upper;
    return STRATA_OK;
}

static bool is_cell_coefficient(const strata_form *form, int id, strata_shape shape)
{
    return role_of(form, id) == INPUT_COEFFICIENT && form->inputs[id].shape == shape;
}

static const char *transport_fault(const strata_form *form, int field, form_transport given)
{
    if (role_of(form, given.choice) != INPUT_CHOICE)
        return "a choice to switch it on";
    if (role_of(form, field) != INPUT_FIELD ||
        form->inputs[field].field >= form_primal_fields(form) ||
        form->transports[form->inputs[field].field].is_declared)
        return "a field that is no pressure, and is not stabilized yet";
    const input_role role = role_of(form, given.velocity);
    if ((role != INPUT_FIELD && role != INPUT_COEFFICIENT) ||
        form->inputs[given.velocity].shape != STRATA_VECTOR)
        return "a vector field or a vector coefficient of the cells as the velocity";
    if (given.diffusion != NO_ID && !is_cell_coefficient(form, given.diffusion, STRATA_SCALAR) &&
        !is_cell_coefficient(form, given.diffusion, STRATA_SCALAR_OR_MATRIX))
        return "a scalar or matrix coefficient of the cells as the diffusion";
    if (given.reaction != NO_ID && !is_cell_coefficient(form, given.reaction, STRATA_SCALAR))
        return "a scalar coefficient of the cells as the reaction";
    return NULL;
}

strata_status strata_form_stabilize(strata_form *form, int choice, int field, int velocity,
                                    int diffusion, int reaction)
{
    TRY(check_sound(form));
    const form_transport given = {true, choice, velocity, MAX(diffusion, NO_ID),
                                  MAX(reaction, NO_ID)};
    const char *fault = transport_fault(form, field, given);
    if (fault)
        return remember(form, REFUSE(NOWHERE, "strata_form_stabilize needs %s", fault));
    form->transports[form->inputs[field].field] = given;
    return STRATA_OK;
}

strata_status strata_form_use_inertia(strata_form *form)
{
    TRY(check_sound(form));
    form->has_inertia = true;
    return STRATA_OK;
}

static bool has_value_named(const strata_form *form, const form_derived *added, size_t stem)
{
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++)
        if (input->role != INPUT_UNUSED && input->role != INPUT_CHOICE &&
            strlen(input->name) == stem && strncmp(input->name, added->name, stem) == 0)
            return true;
    for (count_t i = 0; i < form->derived_count; i++) {
        const form_derived *earlier = &form->derived[i];
        const bool meet = earlier->dimension == added->dimension ||
                          MIN(earlier->dimension, added->dimension) == STRATA_ANY_DIMENSION;
        if (meet && strcmp(earlier->name, added->name) == 0)
            return true;
    }
    return false;
}

static strata_status add_derived(strata_form *form, form_derived added)
{
    const char *name = added.name;
    const size_t stem = name_length(name);
    if (stem == 0 || (name[stem] && (name[stem] != '.' || !is_name(name + stem + 1))))
        return REFUSE(NOWHERE, "a derived field is named like flux or flux.x, not \"%s\"",
                      name ? name : "");
    if (!added.formula || added.dimension < STRATA_ANY_DIMENSION || added.dimension > 3)
        return REFUSE(NOWHERE,
                      "\"%s\" needs a formula, and the dimension 1, 2, 3 or "
                      "STRATA_ANY_DIMENSION",
                      name);
    if (has_value_named(form, &added, stem))
        return REFUSE(NOWHERE, "the form has the name \"%s\" twice", name);
    TRY(text_create(&form->memory, &added.name, "%s", name));
    TRY(text_create(&form->memory, &added.formula, "%s", added.formula));
    if (added.help)
        TRY(text_create(&form->memory, &added.help, "%s", added.help));
    RESERVE(&form->memory, form->derived, form->derived_capacity, form->derived_count + 1);
    form->derived[form->derived_count++] = added;
    return STRATA_OK;
}

strata_status strata_form_add_derived(strata_form *form, int dimension, const char *name,
                                      const char *formula, const char *help)
{
    TRY(check_sound(form));
    return remember(form, add_derived(form, (form_derived){dimension, name, formula, help}));
}

const form_derived *form_find_derived(const strata_form *form, int dimension, const char *name)
{
    for (count_t i = 0; i < form->derived_count; i++)
        if (form_derives(&form->derived[i], dimension) && strcmp(form->derived[i].name, name) == 0)
            return &form->derived[i];
    return NULL;
}
