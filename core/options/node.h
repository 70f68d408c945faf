/* The option tree: a case file, or a part of one, with the place of each key and value. */
#ifndef CORE_OPTIONS_NODE_H
#define CORE_OPTIONS_NODE_H

#include "core/base/pool.h"

typedef enum node_kind { NODE_TEXT, NODE_LIST, NODE_MAP } node_kind;

typedef struct node {
    node_kind kind;
    const char *key;  /* in a map; else NULL */
    const char *text; /* of NODE_TEXT; an empty value is an empty map */
    place where, key_where;
    const char *origin;           /* the file whose folder relative paths start at, or NULL */
    struct node *parent, **items; /* in the order given */
    int count;
    count_t capacity;
} node;

/* Reads a YAML or JSON file. */
strata_status node_read_file(pool *memory, const char *path, node **root);

/* Reads YAML text; `label` stands for the file in messages. */
strata_status node_parse(pool *memory, const char *label, const char *text, node **root);

/* Carries out "KEY.PATH=VALUE", as --set does. */
strata_status node_assign(pool *memory, node *root, const char *assignment);

/* The item with that key in any letter case, or NULL. Accepts NULL and nodes that are no maps. */
node *node_find(const node *map, const char *keyword);

strata_status node_create(pool *memory, node_kind kind, const char *text, node **created);
strata_status node_copy(pool *memory, const node *original, node **copy);

/* Puts `item` at the end of a list (key NULL), or in a map in the place of that key's item. */
strata_status node_put(pool *memory, node *container, const char *key, node *item);

/* The same, with the item given as YAML text. */
strata_status node_put_yaml(pool *memory, node *container, const char *key, const char *yaml);

/* The dotted path from the root, such as "boundary.wall.u". */
strata_status node_path(pool *memory, const node *item, const char **path);

/* The tree as YAML that reads back to the same tree: in block style, or on one line. */
strata_status node_to_yaml(pool *memory, const node *root, bool one_line, const char **yaml);

/* The tree as a new Jansson value, with numbers and booleans typed; NULL if memory ran out. */
struct json_t *node_to_json(const node *root);

#endif
