#include "core/options/node.h"

#include "core/base/text.h"

#include <math.h>
#include <string.h>

node *node_find_exact(const node *map, const char *name)
{
    for (int i = 0; map && map->kind == NODE_MAP && i < map->count; i++)
        if (strcmp(map->items[i]->key, name) == 0)
            return map->items[i];
    return NULL;
}

node *node_find(const node *map, const char *keyword)
{
    node *found = node_find_exact(map, keyword);
    for (int i = 0; !found && map && map->kind == NODE_MAP && i < map->count; i++)
        if (text_is(map->items[i]->key, keyword))
            found = map->items[i];
    return found;
}

bool node_to_number(const node *item, double *value)
{
    if (!item || item->kind != NODE_TEXT)
        return false;
    const char *digits = item->text + (item->text[0] == '-' || item->text[0] == '+');
    const size_t length = text_number_length(digits);
    if (length == 0 || digits[length] != '\0')
        return false;
    const double number = text_to_double(item->text, NULL);
    if (!isfinite(number))
        return false;
    *value = number;
    return true;
}

void node_append_comma_hint(const node *list)
{
    for (int i = 1; list->kind == NODE_LIST && i < list->count; i++)
        if (list->items[i]->after_bare_comma) {
            const char *whole = list->items[i - 1]->text, *fraction = list->items[i]->text;
            message_append("\n  if %.40s,%.40s has a decimal comma, write %.40s.%.40s", whole,
                           fraction, whole, fraction);
            return;
        }
}

strata_status node_create(pool *memory, node_kind kind, const char *text, node **created)
{
    ALLOCATE(memory, *created, 1);
    (*created)->kind = kind;
    if (kind == NODE_TEXT)
        TRY(text_create(memory, &(*created)->text, "%s", text ? text : ""));
    return STRATA_OK;
}

static strata_status copy_text(pool *memory, const char **text)
{
    return *text ? text_create(memory, text, "%s", *text) : STRATA_OK;
}

strata_status node_copy(pool *memory, const node *original, node **copy)
{
    node *made;
    ALLOCATE(memory, made, 1);
    *made = *original;
    made->items = NULL;
    made->capacity = 0;
    TRY(copy_text(memory, &made->key));
    TRY(copy_text(memory, &made->text));
    if (original->count > 0)
        RESERVE(memory, made->items, made->capacity, original->count);
    for (int i = 0; i < original->count; i++) {
        TRY(node_copy(memory, original->items[i], &made->items[i]));
        made->items[i]->parent = made;
    }
    *copy = made;
    return STRATA_OK;
}

static void give_place(node *item, place where)
{
    if (item->where.file)
        return;
    item->where = item->key_where = where;
    item->source = NULL;
    for (int i = 0; i < item->count; i++)
        give_place(item->items[i], where);
}

/* A container may stem from another pool than `memory`, so its old items are not freed. */
static strata_status make_room(pool *memory, node *container)
{
    if (container->count < container->capacity)
        return STRATA_OK;
    const count_t capacity = 2 * container->capacity + 4;
    node **items;
    ALLOCATE(memory, items, capacity);
    for (int i = 0; i < container->count; i++)
        items[i] = container->items[i];
    container->items = items;
    container->capacity = capacity;
    return STRATA_OK;
}

strata_status node_put(pool *memory, node *container, const char *key, node *item)
{
    if (container->kind != (key ? NODE_MAP : NODE_LIST))
        return REFUSE(container->where, "a %s is needed here", key ? "map of keys" : "list");
    int slot = key ? 0 : container->count;
    while (slot < container->count && strcmp(container->items[slot]->key, key) != 0)
        slot++;
    TRY(copy_text(memory, &key));
    if (slot == container->count) {
        TRY(make_room(memory, container));
        container->count++;
    }
    container->items[slot] = item;
    item->key = key;
    item->parent = container;
    item->after_bare_comma = false;
    give_place(item, container->where);
    if (!item->key_where.file)
        item->key_where = item->where;
    return STRATA_OK;
}

strata_status node_put_yaml(pool *memory, node *container, const char *key, const char *yaml)
{
    node *item;
    TRY(node_parse(memory, NULL, yaml, &item));
    return node_put(memory, container, key, item);
}

strata_status node_path(pool *memory, const node *item, const char **path)
{
    const char *above = "";
    if (item->parent)
        TRY(node_path(memory, item->parent, &above));
    if (item->key)
        return text_create(memory, path, "%s%s%s", above, above[0] ? "." : "", item->key);
    for (int i = 0; item->parent && i < item->parent->count; i++)
        if (item->parent->items[i] == item)
            return text_create(memory, path, "%s[%d]", above, i);
    *path = above;
    return STRATA_OK;
}
