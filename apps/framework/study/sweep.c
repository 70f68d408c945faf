#include "apps/framework/study/sweep.h"

#include "core/base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const char EXAMPLE[] = "write KEY.PATH=A,B,C, such as --vary coefficients.source=1,2,4";

/* The closing quote, or the end of the text. In single quotes, two stand for one. */
static const char *end_of_quoted(const char *opening)
{
    const char *next = opening + 1;
    for (; *next; next++) {
        const bool escapes = *opening == '"' ? *next == '\\' : *next == '\'' && next[1] == '\'';
        if (escapes && next[1])
            next++;
        else if (*next == *opening)
            break;
    }
    return next;
}

/* The first `mark` outside brackets and quotes, or the end of the text; NULL if they do not pair
 * up. A quote opens only at the start of a key or a value. */
static const char *find_outside(const char *text, char mark)
{
    int depth = 0;
    for (char before = ','; *text && (depth > 0 || *text != mark); text++) {
        if (strchr("'\"", *text) && strchr(",.:[{", before))
            text = end_of_quoted(text);
        else
            depth += (strchr("([{", *text) != NULL) - (strchr(")]}", *text) != NULL);
        if (!*text || depth < 0)
            return NULL;
        if (*text != ' ')
            before = *text;
    }
    return depth == 0 ? text : NULL;
}

static strata_status copy_trimmed(pool *memory, const char *start, const char *end,
                                  const char **text)
{
    while (start < end && *start == ' ')
        start++;
    while (end > start && end[-1] == ' ')
        end--;
    return text_create(memory, text, "%.*s", (int)(end - start), start);
}

static strata_status read_value(pool *memory, const sweep *varied, sweep_value *value)
{
    /* An assignment gives a mistake its place. */
    SCRATCH_POOL(scratch);
    node *empty, *parsed;
    TRY(node_create(scratch, NODE_MAP, NULL, &empty));
    TRY(sweep_assign(scratch, varied, value, empty));
    TRY(node_parse(memory, NULL, value->text, &parsed));
    value->parsed = parsed;
    if (!node_to_number(parsed, &value->number))
        value->number = NAN;
    return STRATA_OK;
}

static strata_status read_values(pool *memory, place where, const char *list, sweep *varied)
{
    count_t capacity = 0;
    for (const char *end;; list = end + 1) {
        end = find_outside(list, ',');
        if (!end)
            return REFUSE(where, "the brackets or quotes in \"%s\" do not pair up", list);
        RESERVE(memory, varied->values, capacity, varied->count + 1);
        sweep_value *added = &varied->values[varied->count++];
        TRY(copy_trimmed(memory, list, end, &added->text));
        if (!*added->text && varied->count == 1 && !*end)
            return REFUSE(where, "%s has no values\n  %s", varied->key, EXAMPLE);
        if (!*added->text)
            return REFUSE(where, "value %d of %s is empty\n  %s", varied->count, varied->key,
                          EXAMPLE);
        TRY(read_value(memory, varied, added));
        if (!*end)
            return STRATA_OK;
    }
}

strata_status sweep_read(pool *memory, const node *flag, const sweep **read)
{
    sweep *varied;
    ALLOCATE(memory, varied, 1);
    const char *equals = flag->kind == NODE_TEXT ? find_outside(flag->text, '=') : NULL;
    if (equals)
        TRY(copy_trimmed(memory, flag->text, equals, &varied->key));
    if (!equals || !*equals || !*varied->key)
        return REFUSE(flag->where, "this needs a key and its values\n  %s", EXAMPLE);
    TRY(read_values(memory, flag->where, equals + 1, varied));
    node *path;
    TRY(node_create(memory, NODE_MAP, NULL, &path));
    TRY(sweep_assign(memory, varied, &(sweep_value){"0"}, path));
    varied->path = path;
    *read = varied;
    return STRATA_OK;
}

static bool is_in_name(char character)
{
    return isalnum((unsigned char)character) || character == '_';
}

static bool mentions(const node *item, const char *name)
{
    const char *text = item->kind == NODE_TEXT ? item->text : "";
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name))
        if ((at == text || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
            return true;
    for (int i = 0; i < item->count; i++)
        if (mentions(item->items[i], name))
            return true;
    return false;
}

strata_status sweep_check_name(const sweep *varied, const node *root)
{
    const node *names = node_find(varied->path, "define"), *defined = node_find(root, "define");
    if (!names || names->count == 0)
        return STRATA_OK;
    const char *name = names->items[0]->key;
    if (node_find_exact(defined, name) || mentions(root, name))
        return STRATA_OK;
    message_set((place){"--vary"},
                "the case neither defines nor reads \"%s\"\n"
                "  so every value would give the same run.",
                name);
    suggestion nearest = {name};
    for (int i = 0; defined && defined->kind == NODE_MAP && i < defined->count; i++)
        suggestion_offer(&nearest, defined->items[i]->key);
    suggestion_append(&nearest);
    return STRATA_BAD_INPUT;
}

strata_status sweep_assign(pool *memory, const sweep *varied, const sweep_value *value, node *root)
{
    const char *assignment;
    TRY(text_create(memory, &assignment, "%s=%s", varied->key, value->text));
    return node_assign_for(memory, root, "--vary", assignment);
}
