#include "apps/weak/declaration.h"

#include "apps/framework/case/schema.h"
#include "apps/framework/case/values.h"
#include "core/base/text.h"

#include <string.h>

const option weak_field_keys[] = {
    {"shape", OPTION_CHOICE, "scalar", "A vector has a component for each axis of the mesh.",
     "scalar|vector"},
    {"degree", OPTION_INTEGER, NULL, "P1 or P2 elements; by default the case's `degree`.",
     .least = 1, .most = 2},
    {NULL}};

static const option keys[] = {
    {"fields", OPTION_MAP, NULL, "The unknown fields, by name."},
    {"form", OPTION_TEXT, NULL,
     "The weak form: an expression in the fields, test() and dt() of them, and the coefficients. "
     "Its "
     "integral is zero for all test functions."},
    {"energy", OPTION_TEXT, NULL,
     "An energy density, in the place of `form` or beside it. Its variation is added to the form."},
    {NULL}};

static const option boundary_keys[] = {
    {"form", OPTION_TEXT, NULL,
     "A form that is added on the group's facets. It may read `normal`."},
    {NULL}};

static void add_keys(strata_form *form)
{
    form->is_written = true;
    form->keys = keys;
    form->boundary_keys = boundary_keys;
}

strata_status weak_declare(strata_form *form)
{
    add_keys(form);
    return strata_form_add_field(form, 0, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
}

/* Coordinates and operators cannot be hidden. A field's name is also a key of other maps. */
static strata_status check_name(const node *root, const node *item, bool is_field)
{
    static const char *const words[] = {"x",   "y",  "z",   "t",      "pi",
                                        "and", "or", "not", "normal", "cell_size"};
    static const char *const other_keys[] = {"form", "slip", "floating", "file", "regions"};
    bool is_taken = !is_field && (node_find_exact(node_find(root, "fields"), item->key) ||
                                  node_find_exact(node_find(root, "define"), item->key) ||
                                  node_find_exact(node_find(root, "inputs"), item->key));
    for (int i = 0; i < LENGTH(words); i++)
        is_taken |= strcmp(item->key, words[i]) == 0;
    for (int i = 0; is_field && i < LENGTH(other_keys); i++)
        is_taken |= text_is(item->key, other_keys[i]);
    if (!is_taken)
        return STRATA_OK;
    return REFUSE(item->key_where,
                  "a %s cannot be called \"%.60s\", which already has a meaning\n  "
                  "choose another name, such as \"%.60s0\"",
                  is_field ? "field" : "coefficient", item->key, item->key);
}

static strata_status at_key(strata_status status, const node *item)
{
    if (status == STRATA_BAD_INPUT)
        message_locate(item->key_where);
    return status;
}

static strata_status add_field(strata_form *form, const node *root, const node *item,
                               bool is_pressure)
{
    const int id = form->field_count;
    if (is_pressure)
        return at_key(strata_form_add_pressure(form, id, item->key), item);
    const int degree = (int)option_integer(node_find(item, "degree") ? item : root, "degree");
    const strata_shape shape = option_is(item, "shape", "vector") ? STRATA_VECTOR : STRATA_SCALAR;
    return at_key(strata_form_add_field(form, id, item->key, shape, degree), item);
}

static strata_status add_fields(pool *memory, strata_form *form, const node *root,
                                const constraint_pair *pair)
{
    const node *fields = node_find(root, "fields");
    if (!fields || fields->count == 0)
        return REFUSE((fields ? fields : node_find(root, "problem"))->where,
                      "the problem \"weak\" needs `fields`, such as {u: {}}");
    for (int f = 0; f < fields->count; f++) {
        TRY(check_name(root, fields->items[f], true));
        TRY(schema_resolve(memory, fields->items[f], weak_field_keys));
    }
    if (pair)
        TRY(add_field(form, root, fields->items[pair->vector], false));
    for (int f = 0; f < fields->count; f++)
        if (!pair || (f != pair->vector && f != pair->pressure))
            TRY(add_field(form, root, fields->items[f], false));
    return pair ? add_field(form, root, fields->items[pair->pressure], true) : STRATA_OK;
}

/* A list is a vector, and a list of lists a matrix. A scalar may stand for a matrix elsewhere. */
static strata_shape shape_of(const node *given)
{
    if (!given || given->kind != NODE_LIST)
        return STRATA_SCALAR;
    return given->count > 0 && given->items[0]->kind == NODE_LIST ? STRATA_SCALAR_OR_MATRIX
                                                                  : STRATA_VECTOR;
}

static bool has_word(const node *text, const char *word)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    for (const char *next = text ? text->text : ""; *next;) {
        const size_t length = strspn(next, letters);
        if (length == strlen(word) && strncmp(next, word, length) == 0)
            return true;
        next += MAX(length, 1);
    }
    return false;
}

/* As in the problem `obstacle`, these two hold one scalar field between them. */
static strata_status add_bounds(strata_form *form, const node *root, int id)
{
    static const char *const names[] = {"lower", "upper"};
    const node *given = NULL;
    for (int side = 0; side < LENGTH(names); side++) {
        const node *item = node_find_exact(node_find(root, "coefficients"), names[side]);
        given = item ? item : given;
        if (item && (has_word(node_find(root, "form"), item->key) ||
                     has_word(node_find(root, "energy"), item->key)))
            return REFUSE(item->key_where,
                          "`%s` is a bound on the field, so the form cannot read it\n  "
                          "give the form's coefficient another name",
                          item->key);
    }
    if (!given)
        return STRATA_OK;
    for (int side = 0; side < LENGTH(names); side++)
        strata_form_add_coefficient(form, id + side, names[side], STRATA_SCALAR, NULL, NULL);
    return at_key(strata_form_add_bounds(form, id, id + 1), given);
}

static strata_status add_coefficients(strata_form *form, const node *root)
{
    const node *given = node_find(root, "coefficients"), *regions = node_find(root, "regions");
    int id = form->field_count;
    TRY(add_bounds(form, root, id));
    id += 2 * (form->lower != NO_ID);
    for (int i = 0; i < given->count; i++) {
        const node *item = given->items[i];
        if (strcmp(item->key, "lower") == 0 || strcmp(item->key, "upper") == 0)
            continue;
        TRY(check_name(root, item, false));
        if (id == FIRST_HIDDEN_ID)
            return REFUSE(item->key_where,
                          "a form has at most %d fields and coefficients together\n  "
                          "move those that no region replaces to `define`",
                          FIRST_HIDDEN_ID);
        strata_shape shape = shape_of(item);
        for (int r = 0; shape == STRATA_SCALAR && regions && r < regions->count; r++)
            if (shape_of(node_find(regions->items[r], item->key)) == STRATA_SCALAR_OR_MATRIX)
                shape = STRATA_SCALAR_OR_MATRIX;
        TRY(at_key(strata_form_add_coefficient(form, id++, item->key, shape, NULL, NULL), item));
    }
    return STRATA_OK;
}

strata_status weak_declare_case(pool *memory, node *root, const constraint_pair *pair,
                                strata_form **form)
{
    if (!node_find(root, "form") && !node_find(root, "energy"))
        return REFUSE(
            node_find(root, "problem")->where,
            "the problem \"weak\" needs `form` or `energy`\n  `strata new weak` writes an example");
    TRY(app_create_empty_form(memory, form));
    add_keys(*form);
    TRY(add_fields(memory, *form, root, pair));
    return add_coefficients(*form, root);
}
