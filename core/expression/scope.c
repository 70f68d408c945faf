#include "core/expression/scope.h"

#include "core/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NAMES_LISTED = 24, LONGEST_TYPED = 64 };

static const char *const coordinates[] = {"x", "y", "z", "t"};

strata_status expression_scope_create(pool *memory, expression_scope **scope)
{
    ALLOCATE(memory, *scope, 1);
    (*scope)->all.memory = memory;
    return STRATA_OK;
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
    if (expression_scope_find_input(scope, typed))
        return REFUSE_TEXT(text, name.start,
                           "the input \"%s\" is a vector: read a component, as %s.x", typed, typed);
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

bool scope_knows(const expression_scope *scope, token name)
{
    return scope_find_definition(scope, name) || find_variable(scope, name) >= 0 ||
           token_is(name, "pi") || scope_find_result(scope, name);
}

strata_status scope_look_up(expression_scope *scope, const node *text, token name,
                            const expression **value)
{
    const definition *defined = scope_find_definition(scope, name);
    const int variable = find_variable(scope, name);
    const result *found = scope_find_result(scope, name);
    const bool is_hidden = defined || variable >= 0 || token_is(name, "pi");
    if (found && (!is_hidden || scope->now == READING_FORMULA))
        return scope_read_result(scope, text, name, found, value);
    if (defined && defined->reads_results)
        TRY(scope_admit_result(scope, text, name));
    if (!defined && scope->now != READING_FORMULA && variable == VARIABLE_T && *name.start == 'T' &&
        !scope->capital_t_text) {
        scope->capital_t_text = text;
        scope->capital_t = node_place_in_text(text, (size_t)(name.start - text->text));
    }
    if (defined && defined->value)
        *value = defined->value;
    else if (variable >= 0)
        *value = graph_variable(&scope->all, variable);
    else if (token_is(name, "pi"))
        *value = graph_constant(&scope->all, M_PI);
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

static strata_status check_name(const expression_scope *scope, const node *item)
{
    const token name = token_read(item->key);
    TRY(scope_check_spelling(item->key, item->key_where));
    if (expression_scope_find_input(scope, item->key))
        return REFUSE(item->key_where,
                      "\"%.60s\" cannot be defined: it is the name of an input\n  choose another "
                      "name for one of the two",
                      item->key);
    if (scope_reserves(scope, item->key) || scope_find_definition(scope, name))
        return REFUSE(item->key_where,
                      "\"%.60s\" cannot be defined: it already has a meaning in "
                      "expressions\n  choose another name, such as \"%.60s0\"",
                      item->key, item->key);
    return STRATA_OK;
}

static int compare_definitions(const void *left, const void *right)
{
    return strcmp(((const definition *)left)->name, ((const definition *)right)->name);
}

void scope_adopt_definitions(expression_scope *scope, definition *entries, count_t count)
{
    qsort(entries, (size_t)count, sizeof *entries, compare_definitions);
    scope->definitions = entries;
    scope->definition_count = count;
}

/* The next name in the text that stands for a definition not yet parsed, or the end. */
static token next_need(const expression_scope *scope, definition *user, definition **needed)
{
    for (;;) {
        const token word = token_read(user->unread);
        user->unread = word.start + word.length;
        *needed = scope_find_definition(scope, word);
        if (*needed && ((*needed)->value || token_is(token_read(user->unread), "(")))
            *needed = NULL;
        if (*needed || word.kind == TOKEN_END)
            return word;
    }
}

static strata_status refuse_loop(const definition *user, const definition *needed, token word)
{
    token_blame(user->text, word.start, "\"%.60s\" is defined in terms of itself", needed->name);
    message_append("\n  %.40s is used by ", needed->name);
    for (int i = 0; user != needed && i < MAX_NAMES_LISTED; i++, user = user->needed_by)
        message_append("%.40s, which is used by ", user->name);
    message_append("%.40s", user == needed ? user->name : "...");
    return STRATA_BAD_INPUT;
}

static strata_status parse_definition(expression_scope *scope, definition *parsed)
{
    const count_t earlier = scope->results_read;
    TRY(scope_parse(scope, parsed->text, &parsed->value));
    parsed->reads_results = scope->results_read > earlier;
    return STRATA_OK;
}

/* Parses what a definition needs before the definition itself, depth first along `needed_by`. */
static strata_status parse_in_order(expression_scope *scope, definition *current)
{
    while (current && !current->value) {
        definition *needed;
        if (!current->unread)
            current->unread = current->text->kind == NODE_TEXT ? current->text->text : "";
        const token word = next_need(scope, current, &needed);
        if (needed && needed->unread)
            return refuse_loop(current, needed, word);
        if (needed)
            needed->needed_by = current;
        else
            TRY(parse_definition(scope, current));
        current = needed ? needed : current->needed_by;
    }
    return STRATA_OK;
}

strata_status expression_scope_define(expression_scope *scope, const node *definitions)
{
    if (!definitions)
        return STRATA_OK;
    if (definitions->kind != NODE_MAP)
        return REFUSE_TEXT(definitions, NULL, "a map of names is needed, such as {H: 0.41}");
    definition *entries;
    count_t count = 0;
    ALLOCATE(scope->all.memory, entries, scope->definition_count + definitions->count);
    for (count_t i = 0; i < scope->definition_count; i++)
        if (scope->definitions[i].value)
            entries[count++] = scope->definitions[i];
    for (int i = 0; i < definitions->count; i++, count++) {
        entries[count].text = definitions->items[i];
        TRY(check_name(scope, definitions->items[i]));
        TRY(text_create(scope->all.memory, &entries[count].name, "%s", definitions->items[i]->key));
    }
    scope_adopt_definitions(scope, entries, count);
    scope->now = READING_DEFINITIONS;
    strata_status status = STRATA_OK;
    for (int i = 0; status == STRATA_OK && i < definitions->count; i++)
        status = parse_in_order(
            scope, scope_find_definition(scope, token_read(definitions->items[i]->key)));
    scope->now = READING_DATA;
    return status;
}

strata_status scope_renew_definitions(expression_scope *scope)
{
    definition *entries = scope->definitions;
    for (count_t i = 0; i < scope->definition_count; i++)
        if (entries[i].reads_results)
            entries[i] = (definition){entries[i].name, .text = entries[i].text};
    for (count_t i = 0; i < scope->definition_count; i++)
        TRY(parse_in_order(scope, &entries[i]));
    return STRATA_OK;
}
