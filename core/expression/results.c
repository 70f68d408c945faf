/* The names of results in a scope. */
#include "core/expression/scope.h"

#include "core/base/text.h"

#include <string.h>

static result *find_or_append(expression_scope *scope, result_name name)
{
    for (count_t i = 0; i < scope->result_count; i++)
        if (strcmp(scope->results[i].name.stem, name.stem) == 0 &&
            strcmp(scope->results[i].name.suffix, name.suffix) == 0)
            return &scope->results[i];
    scope->results[scope->result_count] = (result){name};
    return &scope->results[scope->result_count++];
}

strata_status expression_scope_reserve(expression_scope *scope, result_name name)
{
    RESERVE(scope->all.memory, scope->results, scope->result_capacity, scope->result_count + 1);
    find_or_append(scope, name)->is_reserved = true;
    return STRATA_OK;
}

strata_status expression_scope_bind(expression_scope *scope, result_name name,
                                    const expression *value)
{
    RESERVE(scope->all.memory, scope->results, scope->result_capacity, scope->result_count + 1);
    find_or_append(scope, name)->value = value;
    return STRATA_OK;
}

strata_status expression_parse_formula(expression_scope *scope, const char *formula,
                                       const expression **parsed)
{
    const reading before = scope->now;
    scope->now = READING_FORMULA;
    const strata_status status =
        scope_parse_scalar(scope, &(node){NODE_TEXT, .text = formula}, parsed);
    scope->now = before;
    return status;
}

strata_status expression_scope_open_results(expression_scope *scope)
{
    scope->now = READING_RESULTS;
    return scope_renew_definitions(scope);
}

count_t expression_scope_results_read(const expression_scope *scope)
{
    return scope->results_read;
}

static bool is_spelled(const result_name *name, token word)
{
    const size_t stem = strlen(name->stem), suffix = strlen(name->suffix);
    return (size_t)word.length == stem + suffix && memcmp(word.start, name->stem, stem) == 0 &&
           memcmp(word.start + stem, name->suffix, suffix) == 0;
}

const result *scope_find_result(const expression_scope *scope, token name)
{
    for (count_t i = 0; i < scope->result_count; i++) {
        const result *entry = &scope->results[i];
        const bool is_seen =
            scope->now == READING_FORMULA ? entry->value != NULL : entry->is_reserved;
        if (is_seen && is_spelled(&entry->name, name))
            return entry;
    }
    return NULL;
}

strata_status scope_admit_result(expression_scope *scope, const node *text, token name)
{
    scope->results_read++;
    if (scope->now != READING_DATA)
        return STRATA_OK;
    const bool is_defined = scope_find_definition(scope, name);
    token_blame(text, name.start, "\"%.*s\" %s can be read only in `measure` and `output.fields`",
                TOKEN_SHOWN(name),
                is_defined ? "is defined by a result, and so" : "is a result, and");
    if (!is_defined)
        message_append("\n  to use one value in several places, name it under `define`");
    return STRATA_BAD_INPUT;
}

strata_status scope_read_result(expression_scope *scope, const node *text, token name,
                                const result *found, const expression **value)
{
    TRY(scope_admit_result(scope, text, name));
    *value = scope->now == READING_DEFINITIONS ? graph_variable(&scope->all, VARIABLE_MATERIAL)
                                               : found->value;
    return *value ? STRATA_OK
                  : REFUSE_TEXT(text, name.start, "\"%s\" has no value in this case",
                                found->name.stem);
}

static const result *find_entry(const expression_scope *scope, token name, int row, int column)
{
    char spelled[128];
    const int length = text_format(spelled, sizeof spelled, "%.*s.%c%c", MIN(name.length, 100),
                                   name.start, 'x' + row, column < 0 ? '\0' : 'x' + column);
    return scope_find_result(scope, (token){TOKEN_NAME, spelled, length - (column < 0)});
}

int scope_result_rank(const expression_scope *scope, token name)
{
    return find_entry(scope, name, 0, -1) ? 1 : find_entry(scope, name, 0, 0) ? 2 : 0;
}

strata_status scope_read_whole_result(expression_scope *scope, const node *text, token name,
                                      tensor *value)
{
    const algebra on = scope_algebra(scope);
    *value = (tensor){scope_result_rank(scope, name), algebra_size(&on)};
    for (int i = 0; i < expression_tensor_count(value); i++) {
        const result *entry = value->rank == 1
                                  ? find_entry(scope, name, i, -1)
                                  : find_entry(scope, name, i / value->size, i % value->size);
        value->at[i] = graph_constant(on.all, 0);
        if (entry)
            TRY(scope_read_result(scope, text, name, entry, &value->at[i]));
    }
    return STRATA_OK;
}

void scope_list_results(const expression_scope *scope, const char *typed)
{
    if (scope->now != READING_RESULTS)
        return;
    SCRATCH_POOL(scratch);
    suggestion search = {.typed = typed};
    const char *listed = "";
    for (count_t i = 0; i < scope->result_count; i++) {
        const result *entry = &scope->results[i];
        const char *whole;
        if (!entry->is_reserved || !entry->value ||
            text_create(scratch, &whole, "%s%s", entry->name.stem, entry->name.suffix) != STRATA_OK)
            continue;
        suggestion_offer(&search, whole);
        /* One component stands for all. */
        const size_t length = strcspn(whole, ".");
        if (length == strcspn(listed, ".") && strncmp(whole, listed, length) == 0)
            continue;
        message_append("%s%.40s", *listed ? ", " : "\n  the results are: ", whole);
        listed = whole;
    }
    message_append("%s", *listed ? "." : "");
    suggestion_append(&search);
}
