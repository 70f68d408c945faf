/* --set KEY.PATH=VALUE */
#include "core/options/node.h"

#include "core/base/text.h"
#include "core/options/source.h"

#include <string.h>

enum { LONGEST_SHOWN = 72 };

typedef struct key_path {
    const char *segments[NODE_MAX_DEPTH];
    int count;
    const char *flag;
    place where;
} key_path;

static strata_status split_path(pool *memory, const char *text, key_path *path, const char **value)
{
    do {
        text += strspn(text, " ");
        const bool quoted = *text == '"' || *text == '\'';
        const char *start = text + quoted;
        const char *end = quoted ? strchr(start, *text) : start + strcspn(start, ".=");
        if (!end)
            return REFUSE(path->where, "a quote in the key is not closed");
        text = end + quoted + strspn(end + quoted, " ");
        while (!quoted && end > start && end[-1] == ' ')
            end--;
        if (end == start || (*text != '.' && *text != '='))
            return REFUSE(path->where, "%s takes KEY.PATH=VALUE, such as mesh.refine=3",
                          path->flag);
        if (path->count == NODE_MAX_DEPTH)
            return REFUSE(path->where, "the key has too many parts: the limit is %d",
                          NODE_MAX_DEPTH);
        TRY(text_create(memory, &path->segments[path->count++], "%.*s", (int)(end - start), start));
    } while (*text++ == '.');
    *value = text;
    return STRATA_OK;
}

/* Whether the keys of the map at the first `depth` segments name groups or measures. */
static bool names_entries(const key_path *path, int depth)
{
    const char *top = path->segments[0];
    return depth == 1 &&
           (text_is(top, "regions") || text_is(top, "boundary") || text_is(top, "measure"));
}

/* Whether they are the user's names of any kind, whose letter case counts. */
static bool holds_user_names(const key_path *path, int depth)
{
    const char *top = path->segments[0];
    return names_entries(path, depth) ||
           (depth == 1 &&
            (text_is(top, "define") || text_is(top, "tables") || text_is(top, "inputs"))) ||
           (depth == 2 && text_is(top, "output") && text_is(path->segments[1], "fields"));
}

static bool is_axis(const char *segment)
{
    return text_is(segment, "x") || text_is(segment, "y") || text_is(segment, "z");
}

/* Makes one key of the segments at `depth` and after it, if the map has such a key or they are a
 * field and its component. In define.x and boundary.x, x is a name of the user's. */
static strata_status join_dotted_key(pool *memory, const node *map, key_path *path, int depth)
{
    if (depth == 0 || depth + 1 == path->count)
        return STRATA_OK;
    const char **segments = path->segments + depth, *joined;
    TRY(text_create(memory, &joined, "%s.%s", segments[0], segments[1]));
    const bool is_component = depth + 2 == path->count && is_axis(segments[1]) &&
                              !names_entries(path, depth) && !holds_user_names(path, depth + 1);
    if (is_component || (node_find_exact(map, joined) && !node_find_exact(map, segments[0]))) {
        segments[0] = joined;
        path->count--;
        memmove(segments + 1, segments + 2, (size_t)(path->count - depth - 1) * sizeof *segments);
    }
    return STRATA_OK;
}

static void give_flag(node *item, place flag)
{
    item->where = item->key_where = flag;
    item->source = NULL;
    for (int i = 0; i < item->count; i++)
        give_flag(item->items[i], flag);
}

/* A new map to stand where `old`, which may be NULL, is none. A solver's bare name stays in it. */
static strata_status open_map(pool *memory, const key_path *path, node *old, node **map)
{
    if (old && old->kind == NODE_LIST)
        return REFUSE(path->where, "\"%s\" is a list, which has no keys\n  set the whole list",
                      old->key);
    TRY(node_create(memory, NODE_MAP, NULL, map));
    give_flag(*map, path->where);
    if (!old || !text_is(path->segments[0], "solver"))
        return STRATA_OK;
    node *method;
    TRY(node_copy(memory, old, &method));
    (*map)->where = old->where;
    (*map)->key_where = old->key_where;
    return node_put(memory, *map, "method", method);
}

static strata_status put_at_path(pool *memory, node *map, key_path *path, node *value)
{
    for (int depth = 0;; depth++) {
        TRY(join_dotted_key(memory, map, path, depth));
        const char *segment = path->segments[depth];
        node *item = (holds_user_names(path, depth) ? node_find_exact : node_find)(map, segment);
        const char *key = item ? item->key : segment;
        if (depth + 1 == path->count)
            return node_put(memory, map, key, value);
        if (!item || item->kind != NODE_MAP) {
            TRY(open_map(memory, path, item, &item));
            TRY(node_put(memory, map, key, item));
        }
        map = item;
    }
}

strata_status node_assign(pool *memory, node *root, const char *assignment)
{
    return node_assign_for(memory, root, "--set", assignment);
}

strata_status node_assign_for(pool *memory, node *root, const char *flag, const char *assignment)
{
    const char *text, *yaml;
    TRY(source_decode(memory, flag, assignment, (count_t)strlen(assignment), &text));
    int shown = (int)MIN(strcspn(text, "\n"), LONGEST_SHOWN);
    while ((text[shown] & 0xC0) == 0x80)
        shown--;
    key_path path = {.flag = flag};
    TRY(text_create(memory, &path.where.file, "%s %.*s%s", flag, shown, text,
                    text[shown] ? "..." : ""));
    TRY(split_path(memory, text, &path, &yaml));

    node *value;
    const strata_status status = node_parse(memory, NULL, yaml, &value);
    if (status != STRATA_OK) {
        message_locate(path.where);
        return status;
    }
    give_flag(value, path.where);
    return put_at_path(memory, root, &path, value);
}
