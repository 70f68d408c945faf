#include "core/expression/scope.h"

#include "core/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_TYPED = 64 };

static const char *const coordinates[] = {"x", "y", "z", "t"};

strata_status expression_scope_create(pool *memory, expression_scope **scope)
{
    ALLOCATE(memory, *scope, 1);
    (*scope)->all.memory = memory;
    (*scope)->space.dimension = 3;
    return STRATA_OK;
}

void expression_scope_set_space(expression_scope *scope, expression_space space)
{
    scope->space = space;
}

void expression_scope_prefer_results(expression_scope *scope)
{
    scope->prefers_results = true;
}

strata_status expression_scope_add_field(expression_scope *scope, const char *name, bool is_vector,
                                         int components)
{
    const int count = is_vector ? components : 1;
    if (count < 1 || count > 3 || scope->component_count + count > MAX_COMPONENTS)
        return REFUSE(NOWHERE,
                      "the field \"%s\" is past a limit: a vector has 1 to 3 components, "
                      "and all fields together at most %d",
                      name, MAX_COMPONENTS);
    for (int c = 0; c < count; c++)
        TRY(text_create(scope->all.memory, &scope->components[scope->component_count + c], "%s%s%s",
                        name, is_vector ? "." : "", is_vector ? coordinates[c] : ""));
    scope_field *field = &scope->fields[scope->field_count++];
    *field = (scope_field){NULL, is_vector, scope->component_count, count};
    TRY(text_create(scope->all.memory, &field->name, "%s", name));
    scope->component_count += count;
    return STRATA_OK;
}

static int compare_with_name(const void *name, const void *entry)
{
    const token *word = name;
    const char *defined = ((const definition *)entry)->name;
    const int order = strncmp(word->start, defined, (size_t)word->length);
    return order ? order : -(defined[word->length] != '\0');
}

definition *scope_find_definition(const expression_scope *scope, token name)
{
    if (name.kind != TOKEN_NAME || scope->definition_count == 0 || scope->now == READING_FORMULA)
        return NULL;
    return bsearch(&name, scope->definitions, (size_t)scope->definition_count, sizeof(definition),
                   compare_with_name);
}

const lookup_table *scope_find_table(const expression_scope *scope, token name)
{
    for (int i = 0; scope->now != READING_FORMULA && i < scope->tables.count; i++) {
        const lookup_table *table = &scope->tables.items[i];
        if (strncmp(name.start, table->name, (size_t)name.length) == 0 && !table->name[name.length])
            return table;
    }
    return NULL;
}

static strata_status refuse_name(const expression_scope *scope, const node *text, token name)
{
    char typed[LONGEST_TYPED];
    text_format(typed, sizeof typed, "%.*s", TOKEN_SHOWN(name));
    token_blame(text, name.start, "unknown name \"%s\"", typed);
    suggestion search = {.typed = typed};
    message_append("\n  the names are: ");
    for (count_t i = 0; i < scope->definition_count; i++) {
        suggestion_offer(&search, scope->definitions[i].name);
        if (i <= MAX_NAMES_LISTED)
            message_append("%.40s, ", i < MAX_NAMES_LISTED ? scope->definitions[i].name : "...");
    }
    for (int i = 0; i < scope->component_count + LENGTH(coordinates); i++) {
        const int other = i - scope->component_count;
        const char *valid = other < 0 ? scope->components[i] : coordinates[other];
        suggestion_offer(&search, valid);
        message_append("%s, ", valid);
    }
    suggestion_offer(&search, "pi");
    message_append("pi.");
    suggestion_append(&search);
    scope_list_results(scope, typed);
    return STRATA_BAD_INPUT;
}

/* The variable of that name, or -1. Of fields that differ only in letter case, the exact one. */
static int find_variable(const expression_scope *scope, token name)
{
    int found = -1;
    for (int v = 0; v < LENGTH(coordinates); v++)
        if (token_is(name, coordinates[v]))
            found = v;
    for (int c = 0; c < scope->component_count; c++)
        if (token_is(name, scope->components[c]) &&
            (found < 0 || strncmp(name.start, scope->components[c], (size_t)name.length) == 0))
            found = variable_of_component(c, 0);
    return found;
}

static bool is_exactly(token name, const char *spelling)
{
    return strncmp(name.start, spelling, (size_t)name.length) == 0 && !spelling[name.length];
}

static const scope_field *find_vector_field(const expression_scope *scope, token name)
{
    for (const scope_field *field = scope->fields; field < scope->fields + scope->field_count;
         field++)
        if (field->is_vector && is_exactly(name, field->name))
            return field;
    return NULL;
}

static tensor whole_field(expression_scope *scope, const scope_field *field)
{
    const algebra on = scope_algebra(scope);
    tensor parts[3];
    for (int c = 0; c < field->components; c++)
        parts[c] = tensor_of(graph_variable(on.all, variable_of_component(field->first + c, 0)));
    return tensor_gather(&on, field->components, parts);
}

token name_stem(token name)
{
    const char *dot = memchr(name.start, '.', (size_t)name.length);
    return dot ? (token){name.kind, name.start, (int)(dot - name.start)} : name;
}

bool scope_knows(const expression_scope *scope, token name)
{
    return scope_find_definition(scope, name) || find_variable(scope, name) >= 0 ||
           token_is(name, "pi") || scope_find_result(scope, name) ||
           find_vector_field(scope, name) || scope_result_rank(scope, name) > 0;
}

static strata_status read_definition(expression_scope *scope, const node *text, token name,
                                     const definition *defined, tensor *value)
{
    if (defined->reads_results)
        TRY(scope_admit_result(scope, text, name));
    *value = defined->value;
    return value->at[0] ? STRATA_OK : refuse_name(scope, text, name);
}

static tensor read_variable(expression_scope *scope, const node *text, token name, int variable)
{
    if (scope->now != READING_FORMULA && variable == VARIABLE_T && *name.start == 'T' &&
        !scope->capital_t_text) {
        scope->capital_t_text = text;
        scope->capital_t = node_place_in_text(text, (size_t)(name.start - text->text));
    }
    return tensor_of(graph_variable(&scope->all, variable));
}

/* An entry of a defined vector or matrix, such as F.xy, comes before any other meaning. */
strata_status scope_look_up(expression_scope *scope, const node *text, token name, tensor *value)
{
    const algebra on = scope_algebra(scope);
    const token stem = name_stem(name);
    const definition *defined = scope_find_definition(scope, name);
    const definition *whole = defined ? NULL : scope_find_definition(scope, stem);
    const result *found = scope_find_result(scope, name);
    if (defined)
        return read_definition(scope, text, name, defined, value);
    if (is_exactly(stem, "I") && !scope_knows(scope, stem))
        *value = tensor_identity(&on);
    else if (whole && whole->value.at[0] && (whole->value.rank > 0 || !found))
        TRY(read_definition(scope, text, stem, whole, value));
    else
        value->at[0] = NULL;
    if (value->at[0]) {
        if (stem.length < name.length)
            *value = tensor_select(&on, value, name.start + stem.length + 1,
                                   name.length - stem.length - 1);
        return STRATA_OK;
    }
    const int variable = find_variable(scope, name);
    const scope_field *field = find_vector_field(scope, name);
    const bool yields = scope->now == READING_FORMULA || scope->prefers_results;
    const bool is_hidden = field || (!yields && (variable >= 0 || token_is(name, "pi")));
    if (!is_hidden && (!found || (!found->value && scope->now == READING_RESULTS)) &&
        scope_result_rank(scope, name) > 0 && (variable < 0 || scope->prefers_results))
        return scope_read_whole_result(scope, text, name, value);
    *value = tensor_of(NULL);
    if (found && !is_hidden)
        return scope_read_result(scope, text, name, found, value->at);
    if (field)
        *value = whole_field(scope, field);
    else if (variable >= 0)
        *value = read_variable(scope, text, name, variable);
    else if (token_is(name, "pi"))
        *value = tensor_of(graph_constant(&scope->all, M_PI));
    else
        return refuse_name(scope, text, name);
    return STRATA_OK;
}

/* "case.yaml:4:31: coefficients.diffusion" */
static void describe_text(char *described, size_t size, const node *text, place where)
{
    SCRATCH_POOL(scratch);
    const char *path;
    if (node_path(scratch, text, &path) != STRATA_OK || !path[0])
        path = "an expression";
    if (where.file && where.line > 0)
        text_format(described, size, "%s:%lld:%lld: %s", where.file, (long long)where.line,
                    (long long)where.column, path);
    else
        text_format(described, size, "%s", path);
}

void scope_question_time(expression_scope *scope, const node *text, variable_set uses)
{
    if (!scope->watches_time || !(scope->capital_t_text || (scope->is_steady && uses & USES_TIME)))
        return;
    scope->watches_time = false;
    char reader[MESSAGE_CAPACITY / 2];
    if (scope->capital_t_text) {
        describe_text(reader, sizeof reader, scope->capital_t_text, scope->capital_t);
        notice("%s reads T, which is the time%s\n  write %s for the solution or t for the time, or "
               "give T a value under `define`",
               reader, scope->is_steady ? ", and is 0 in a steady case" : "",
               scope->component_count > 0 ? scope->components[0] : "a field's name");
    } else {
        describe_text(reader, sizeof reader, text, text->where);
        notice("%s reads the time t, which is 0 in a steady case\n  add `time` to the case, or "
               "write a number in the place of t",
               reader);
    }
}

void expression_scope_watch_time(expression_scope *scope, bool is_steady)
{
    scope->watches_time = true;
    scope->is_steady = is_steady;
    if (scope->capital_t_text)
        scope_question_time(scope, scope->capital_t_text, USES_TIME);
}

bool scope_reserves(const expression_scope *scope, const char *name)
{
    static const char *const words[] = {"x", "y", "z", "t", "and", "or", "not"};
    for (int i = 0; i < LENGTH(words); i++)
        if (strcmp(name, words[i]) == 0)
            return true;
    for (int c = 0; c < scope->component_count; c++) {
        const size_t length = strcspn(scope->components[c], ".");
        if (strncmp(name, scope->components[c], length) == 0 && name[length] == '\0')
            return true;
    }
    return false;
}

strata_status scope_check_spelling(const char *given, place where)
{
    const token name = token_read(given);
    if (name.kind != TOKEN_NAME || (size_t)name.length != strlen(given) || strchr(given, '.'))
        return REFUSE(where,
                      "\"%.60s\" cannot be defined: a name is a letter followed "
                      "by letters, digits and underscores",
                      given);
    return STRATA_OK;
}

/* A call is known by its parenthesis, so only an operator's name will not do. */
strata_status expression_scope_set_tables(expression_scope *scope, lookup_tables tables)
{
    for (int i = 0; i < tables.count; i++) {
        const lookup_table *table = &tables.items[i];
        TRY(scope_check_spelling(table->name, table->where));
        if (text_is(table->name, "and") || text_is(table->name, "or") ||
            text_is(table->name, "not"))
            return REFUSE(table->where, "a table cannot be called \"%s\", which is an operator",
                          table->name);
    }
    scope->tables = tables;
    return STRATA_OK;
}
