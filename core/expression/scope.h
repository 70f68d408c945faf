/* The names that expressions may use. Private to this folder. */
#ifndef CORE_EXPRESSION_SCOPE_H
#define CORE_EXPRESSION_SCOPE_H

#include "core/expression/algebra.h"
#include "core/expression/token.h"

enum { MAX_COMPONENTS = (VARIABLE_CELL_SIZE - VARIABLE_FIRST_FIELD) / 4 };

enum { MAX_NAMES_LISTED = 24 }; /* in a message */

typedef struct definition {
    const char *name;
    tensor value;       /* has no entry until it is parsed */
    bool reads_results; /* its value is a stand-in until they are opened */
    const node *text;   /* the rest is for parsing it */
    const char *unread; /* where the search for names that it needs goes on */
    int next_text;      /* of a list, likewise */
    struct definition *needed_by;
} definition;

typedef struct scope_field {
    const char *name;
    bool is_vector;
    int first, components;
} scope_field;

typedef struct result {
    result_name name;
    const expression *value; /* NULL until it is bound */
    bool is_reserved;
} result;

/* What is being parsed, which decides what a result's name means. */
typedef enum reading {
    READING_DATA,
    READING_DEFINITIONS,
    READING_FORMULA,
    READING_RESULTS
} reading;

struct expression_scope {
    graph all;
    const char *components[MAX_COMPONENTS]; /* "u", "velocity.x" */
    int component_count, field_count;
    scope_field fields[MAX_COMPONENTS];
    expression_space space;
    definition *definitions; /* sorted by name */
    count_t definition_count;
    lookup_tables tables;
    input_fields inputs; /* their names are among the definitions */

    result *results;
    count_t result_count, result_capacity, results_read;
    reading now;
    bool prefers_results;

    bool watches_time, is_steady;
    const node *capital_t_text; /* the first that has the time as `T`, or NULL */
    place capital_t;
};

static inline algebra scope_algebra(expression_scope *scope)
{
    return (algebra){&scope->all, scope->space};
}

/* A name up to its first dot. */
token name_stem(token name);

/* Gives the warning about the time, if one is due after that text was parsed. */
void scope_question_time(expression_scope *scope, const node *text, variable_set uses);

/* The user's definition of exactly that name, or NULL. */
definition *scope_find_definition(const expression_scope *scope, token name);

/* The user's table of exactly that name, or NULL. */
const lookup_table *scope_find_table(const expression_scope *scope, token name);

/* Refuses what cannot be a user's name. */
strata_status scope_check_spelling(const char *given, place where);

/* Whether a coordinate, an operator or a field has exactly that name. */
bool scope_reserves(const expression_scope *scope, const char *name);

/* Sorts the entries, which then replace the scope's. */
void scope_adopt_definitions(expression_scope *scope, definition *entries, count_t count);

bool scope_knows(const expression_scope *scope, token name);

/* What a name in that text node stands for. */
strata_status scope_look_up(expression_scope *scope, const node *text, token name, tensor *value);

/* The input of exactly that name, or NULL. */
const input_field *scope_find_input(const expression_scope *scope, const char *name);

/* The result of that name that can be seen now, or NULL. */
const result *scope_find_result(const expression_scope *scope, token name);

/* Counts a reading of a result, or of a definition that reads one, and refuses it in data. */
strata_status scope_admit_result(expression_scope *scope, const node *text, token name);

strata_status scope_read_result(expression_scope *scope, const node *text, token name,
                                const result *found, const expression **value);

/* The rank of the vector or matrix whose entries are the results "name.x" or "name.xx", or 0. */
int scope_result_rank(const expression_scope *scope, token name);
strata_status scope_read_whole_result(expression_scope *scope, const node *text, token name,
                                      tensor *value);

/* Adds the results that can be read now to the message about an unknown name. */
void scope_list_results(const expression_scope *scope, const char *typed);

/* Parses the definitions again that read results. */
strata_status scope_renew_definitions(expression_scope *scope);

/* A text or a list, with any constant, test functions and rates. */
strata_status scope_parse(expression_scope *scope, const node *text, tensor *parsed);
strata_status scope_parse_scalar(expression_scope *scope, const node *text,
                                 const expression **parsed);

#endif
