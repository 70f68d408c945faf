#include "core/options/option.h"

#include "core/base/text.h"

#include <math.h>
#include <string.h>

enum { LONGEST_WORD = 64, LONGEST_DESCRIPTION = 1024 };

#define LARGEST_WHOLE 0x1p53

/* Copies the next word of "v|w|f" and moves past it. False at the end. */
static bool next_choice(const char **choices, char word[LONGEST_WORD])
{
    if (!*choices || !**choices)
        return false;
    const size_t length = strcspn(*choices, "|");
    text_format(word, LONGEST_WORD, "%.*s", (int)length, *choices);
    *choices += length + ((*choices)[length] == '|');
    return true;
}

static bool has_range(const option *declared)
{
    return declared->least != 0 || declared->most != 0;
}

static void describe_number(const option *declared, char *buffer, size_t size)
{
    const char *kind = declared->type == OPTION_INTEGER ? "a whole number" : "a number";
    const bool below = has_range(declared) && declared->least > -LARGEST_WHOLE;
    const bool above = has_range(declared) && declared->most < LARGEST_WHOLE;
    const bool positive = declared->least > 0 && declared->least < 1e-99;
    if (positive && above)
        text_format(buffer, size, "%s above 0 and up to %.12g", kind, declared->most);
    else if (positive)
        text_format(buffer, size, "%s above 0", kind);
    else if (below && above)
        text_format(buffer, size, "%s from %.12g to %.12g", kind, declared->least, declared->most);
    else if (below || above)
        text_format(buffer, size, "%s of at %s %.12g", kind, below ? "least" : "most",
                    below ? declared->least : declared->most);
    else
        text_format(buffer, size, "%s", kind);
}

void option_describe_values(const option *declared, char *buffer, size_t size)
{
    static const char *const kinds[] = {[OPTION_BOOLEAN] = "true or false",
                                        [OPTION_CHOICE] = "",
                                        [OPTION_TEXT] = "text",
                                        [OPTION_TABLE] = "a map of keys",
                                        [OPTION_MAP] = "a map of names",
                                        [OPTION_ANY] = "any value"};
    if (declared->type == OPTION_INTEGER || declared->type == OPTION_NUMBER)
        describe_number(declared, buffer, size);
    else
        text_format(buffer, size, "%s", kinds[declared->type]);
    char word[LONGEST_WORD];
    for (const char *rest = declared->choices; size > 0 && next_choice(&rest, word);) {
        const size_t used = strlen(buffer);
        text_format(buffer + used, size - used, "%s%s", !used ? "" : *rest ? ", " : " or ", word);
    }
}

static void suggest_choice(const char *typed, const char *choices)
{
    char word[LONGEST_WORD], best[LONGEST_WORD];
    suggestion search = {.typed = typed};
    while (next_choice(&choices, word)) {
        suggestion_offer(&search, word);
        if (search.best == word)
            search.best = memcpy(best, word, sizeof best);
    }
    suggestion_append(&search);
}

/* Says what was found in the place of the declared values, and what may have been meant. */
static strata_status refuse_value(const node *item, const option *declared)
{
    SCRATCH_POOL(scratch);
    const char *path;
    char wanted[LONGEST_DESCRIPTION];
    TRY(node_path(scratch, item, &path));
    option_describe_values(declared, wanted, sizeof wanted);
    message_set(item->where, "%s must be %s, ", path[0] ? path : "the top level", wanted);
    if (item->kind != NODE_TEXT) {
        message_append("%s", item->kind == NODE_LIST ? "not a list"
                             : item->count > 0       ? "not a map"
                                                     : "but has no value");
        return STRATA_BAD_INPUT;
    }
    message_append("not \"%.60s\".", item->text);
    suggest_choice(item->text, declared->type == OPTION_BOOLEAN ? "true|false" : declared->choices);
    const char *comma = strchr(item->text, ',');
    if (comma && comma > item->text && text_is_digit(comma[-1]) && text_is_digit(comma[1]))
        message_append("\n  a number takes a decimal point and no comma: 0.5, 1500");
    else if (declared->type >= OPTION_TABLE && strchr(item->text, ':'))
        message_append("\n  a key needs a space after its colon");
    return STRATA_BAD_INPUT;
}

/* Sets *found, and gives the item the declared spelling, if it is one of the words. */
static strata_status match_choice(pool *memory, node *item, const char *choices, bool *found)
{
    char word[LONGEST_WORD];
    *found = false;
    while (!*found && next_choice(&choices, word))
        *found = text_is(item->text, word);
    if (*found && strcmp(item->text, word) != 0)
        return text_create(memory, &item->text, "%s", word);
    return STRATA_OK;
}

static strata_status resolve_number(pool *memory, node *item, const option *declared)
{
    double value;
    if (!node_to_number(item, &value) ||
        (has_range(declared) && (value < declared->least || value > declared->most)))
        return refuse_value(item, declared);
    if (declared->type == OPTION_NUMBER)
        return STRATA_OK;
    if (value != floor(value) || fabs(value) > LARGEST_WHOLE)
        return refuse_value(item, declared);
    return text_create(memory, &item->text, "%lld", (long long)value);
}

static strata_status resolve_boolean(node *item, const option *declared)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (int i = 0; i < LENGTH(words); i++)
        if (text_is(item->text, words[i])) {
            item->text = words[i % 2];
            return STRATA_OK;
        }
    return refuse_value(item, declared);
}

static strata_status resolve_value(pool *memory, node *item, const option *declared)
{
    const option_type type = declared->type;
    if (type == OPTION_ANY || (type == OPTION_MAP && item->kind == NODE_MAP))
        return STRATA_OK;
    if (type == OPTION_TABLE)
        return options_resolve(memory, item, (const option *const[]){declared->table, NULL});
    if (type == OPTION_MAP || item->kind != NODE_TEXT)
        return refuse_value(item, declared);
    bool is_choice;
    TRY(match_choice(memory, item, declared->choices, &is_choice));
    if (is_choice || type == OPTION_TEXT)
        return STRATA_OK;
    if (type == OPTION_CHOICE)
        return refuse_value(item, declared);
    return type == OPTION_BOOLEAN ? resolve_boolean(item, declared)
                                  : resolve_number(memory, item, declared);
}

static const option *find_option(const option *const *tables, const char *name)
{
    for (; *tables; tables++)
        for (const option *declared = *tables; declared->name; declared++)
            if (text_is(name, declared->name))
                return declared;
    return NULL;
}

static strata_status refuse_key(const node *map, const node *item, const option *const *tables)
{
    SCRATCH_POOL(scratch);
    const char *path;
    TRY(node_path(scratch, map, &path));
    message_set(item->key_where, "%s has no key \"%.60s\"", path[0] ? path : "the top level",
                item->key);
    suggestion search = {.typed = item->key};
    for (const option *const *table = tables; *table; table++)
        for (const option *declared = *table; declared->name; declared++)
            if (find_option(tables, declared->name) == declared) {
                message_append("%s%s", search.best ? ", " : "\n  its keys are: ", declared->name);
                suggestion_offer(&search, declared->name);
            }
    message_append(search.best ? "." : "\n  it takes no keys");
    suggestion_append(&search);
    return STRATA_BAD_INPUT;
}

static strata_status resolve_keys(pool *memory, node *map, const option *const *tables)
{
    for (int i = 0; i < map->count; i++) {
        node *item = map->items[i];
        const option *declared = find_option(tables, item->key);
        if (!declared)
            return refuse_key(map, item, tables);
        for (int earlier = 0; earlier < i; earlier++)
            if (text_is(map->items[earlier]->key, item->key))
                return REFUSE(item->key_where,
                              "the key \"%s\" is repeated\n"
                              "  keywords are the same in any letter case: keep one",
                              declared->name);
        if (strcmp(item->key, declared->name) != 0)
            TRY(text_create(memory, &item->key, "%s", declared->name));
    }
    return STRATA_OK;
}

strata_status options_resolve(pool *memory, node *map, const option *const *tables)
{
    if (map->kind != NODE_MAP)
        return refuse_value(map, &(option){.type = OPTION_TABLE});
    TRY(resolve_keys(memory, map, tables));
    for (const option *const *table = tables; *table; table++)
        for (const option *declared = *table; declared->name; declared++) {
            if (find_option(tables, declared->name) != declared)
                continue;
            if (declared->fallback && !node_find(map, declared->name))
                TRY(node_put_yaml(memory, map, declared->name, declared->fallback));
            node *item = node_find(map, declared->name);
            if (item)
                TRY(resolve_value(memory, item, declared));
        }
    return STRATA_OK;
}

double option_number(const node *map, const char *name)
{
    double value;
    return node_to_number(node_find(map, name), &value) ? value : 0;
}

count_t option_integer(const node *map, const char *name)
{
    return (count_t)fmax(-LARGEST_WHOLE, fmin(option_number(map, name), LARGEST_WHOLE));
}

const char *option_text(const node *map, const char *name)
{
    const node *item = node_find(map, name);
    return item && item->kind == NODE_TEXT ? item->text : NULL;
}

bool option_is(const node *map, const char *name, const char *word)
{
    const char *text = option_text(map, name);
    return text && text_is(text, word);
}

bool option_boolean(const node *map, const char *name)
{
    return option_is(map, name, "true");
}
