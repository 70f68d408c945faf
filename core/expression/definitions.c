/* The names of `define`, parsed in the order in which they need each other. */
#include "core/expression/scope.h"

#include "core/base/text.h"

#include <stdlib.h>
#include <string.h>

static strata_status check_name(const expression_scope *scope, const node *item)
{
    const token name = token_read(item->key);
    TRY(scope_check_spelling(item->key, item->key_where));
    if (scope_find_input(scope, item->key))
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

/* Text `index` of a text, a list or a list of lists, counted with room for three in each. */
static const char *text_within(const node *given, int index)
{
    for (int stride = 3; stride > 0 && given->kind == NODE_LIST; stride /= 3)
        given = given->count > 0 ? given->items[MIN(index / stride % 3, given->count - 1)] : given;
    return given->kind == NODE_TEXT ? given->text : "";
}

/* The next name in the texts that stands for a definition not yet parsed, or the end. A name such
 * as stress.xx in the definition of stress is a result's. */
static token next_need(const expression_scope *scope, definition *user, definition **needed)
{
    for (;;) {
        const token word = token_read(user->unread), stem = name_stem(word);
        user->unread = word.start + word.length;
        *needed = scope_find_definition(scope, stem);
        if (*needed &&
            ((*needed)->value.at[0] || token_is(token_read(user->unread), "(") ||
             ((*needed)->unread && stem.length < word.length && scope_find_result(scope, word))))
            *needed = NULL;
        if (word.kind == TOKEN_END && user->text->kind == NODE_LIST && ++user->next_text < 9)
            user->unread = text_within(user->text, user->next_text);
        else if (*needed || word.kind == TOKEN_END)
            return word;
    }
}

static strata_status refuse_loop(const definition *user, const definition *needed, token word)
{
    token_blame(user->text, user->text->kind == NODE_TEXT ? word.start : NULL,
                "\"%.60s\" is defined in terms of itself", needed->name);
    message_append("\n  %.40s is used by ", needed->name);
    for (int i = 0; user != needed && i < MAX_NAMES_LISTED; i++, user = user->needed_by)
        message_append("%.40s, which is used by ", user->name);
    message_append("%.40s", user == needed ? user->name : "...");
    return STRATA_BAD_INPUT;
}

/* The shape of a result may not be known yet, so a fault that follows one waits for the renewal. */
static strata_status parse_definition(expression_scope *scope, definition *parsed)
{
    const count_t earlier = scope->results_read;
    tensor value;
    const strata_status status = scope_parse(scope, parsed->text, &value);
    parsed->reads_results = scope->results_read > earlier;
    const bool waits =
        status == STRATA_BAD_INPUT && parsed->reads_results && scope->now == READING_DEFINITIONS;
    TRY(waits ? STRATA_OK : status);
    parsed->value = waits ? tensor_of(graph_variable(&scope->all, VARIABLE_MATERIAL)) : value;
    return graph_status(&scope->all);
}

/* Parses what a definition needs before the definition itself, depth first along `needed_by`. */
static strata_status parse_in_order(expression_scope *scope, definition *current)
{
    while (current && !current->value.at[0]) {
        definition *needed;
        if (!current->unread)
            current->unread = text_within(current->text, 0);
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
        if (scope->definitions[i].value.at[0])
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
