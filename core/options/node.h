/* The option tree: a case file, or a part of one, with the place of each key and value. */
#ifndef CORE_OPTIONS_NODE_H
#define CORE_OPTIONS_NODE_H

#include "core/base/pool.h"

/* Limits of one file. Values and bytes count again each time that an alias repeats them. */
enum {
    NODE_MAX_BYTES = 4 << 20,
    NODE_MAX_VALUES = 200000,
    NODE_MAX_DEPTH = 64,
    NODE_MAX_ANCHORS = 1000
};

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
    const char *source;    /* the whole text that `where` points into, or NULL */
    bool after_bare_comma; /* it, or its key, is the 5 of "0,5" */
} node;

/* Reads a YAML or JSON file. */
strata_status node_read_file(pool *memory, const char *path, node **root);

/* Reads YAML text; `label` stands for the file in messages. */
strata_status node_parse(pool *memory, const char *label, const char *text, node **root);

/* Carries out "KEY.PATH=VALUE", as --set does. */
strata_status node_assign(pool *memory, node *root, const char *assignment);

/* The same for another flag, which the places in messages then name. */
strata_status node_assign_for(pool *memory, node *root, const char *flag, const char *assignment);

/* The item with that key in any letter case, or NULL. Accepts NULL and nodes that are no maps. */
node *node_find(const node *map, const char *keyword);

/* The same for the user's own names, whose letter case counts. */
node *node_find_exact(const node *map, const char *name);

/* Whether the node, which may be NULL, is one finite decimal number, and if so its value. */
bool node_to_number(const node *item, double *value);

/* Where the byte at `offset` of a text node stands in its file. */
place node_place_in_text(const node *text, size_t offset);

/* For a list of the wrong length: if it was written like [0,5, 1], adds a line on decimal commas to
 * the message. */
void node_append_comma_hint(const node *list);

strata_status node_create(pool *memory, node_kind kind, const char *text, node **created);

/* A deep copy. It keeps the key and the parent, so that messages give the original's path. */
strata_status node_copy(pool *memory, const node *original, node **copy);

/* Puts `item` at the end of a list (key NULL), or in a map in the place of the item with exactly
 * that key, else at its end. An item without a place takes the container's. */
strata_status node_put(pool *memory, node *container, const char *key, node *item);

/* The same, with the item given as YAML text. */
strata_status node_put_yaml(pool *memory, node *container, const char *key, const char *yaml);

/* The dotted path from the root, such as "boundary.wall.u" or "measure.probe.at[1]". */
strata_status node_path(pool *memory, const node *item, const char **path);

/* The tree as YAML that reads back to the same tree: in block style, or on one line. */
strata_status node_to_yaml(pool *memory, const node *root, bool one_line, const char **yaml);

/* The tree as a new Jansson value, with numbers and booleans typed; NULL if memory ran out. */
struct json_t *node_to_json(const node *root);

#endif
