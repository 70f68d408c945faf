/* Writes the tree as YAML and as JSON. */
#include "core/options/node.h"

#include "core/base/text.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

/* YAML finds the colon after a key only within 1024 characters, unless "? " announces the key. */
enum { INDENT = 2, LONGEST_SIMPLE_KEY = 150 };

/* With no buffer it only measures. */
typedef struct output {
    char *buffer;
    size_t length;
} output;

static void put_bytes(output *out, const char *bytes, size_t count)
{
    if (out->buffer)
        memcpy(out->buffer + out->length, bytes, count);
    out->length += count;
}

static void put(output *out, const char *text)
{
    put_bytes(out, text, strlen(text));
}

/* Whether any YAML reader takes the text as it is, also between brackets. */
static bool is_plain(const char *text)
{
    if (strchr(" !&*|>%@`~<=", text[0]) || text_is(text, "null") || text_ends_with(text, " ") ||
        (text[0] == '-' && strchr(" -", text[1])) || strncmp(text, "...", 3) == 0)
        return false;
    int depth = 0;
    for (const char *at = text; *at; at++) {
        if (*at < ' ' || *at > '~' || strchr(",:#?[]{}\"'\\", *at))
            return false;
        depth += (*at == '(') - (*at == ')');
        if (depth < 0)
            return false;
    }
    return depth == 0;
}

/* The length of the character at `text` if reading would refuse or change it, else 0. */
static int escaped_length(const unsigned char *text, unsigned *code)
{
    if (text[0] < 0x80) {
        *code = text[0];
        return *code < ' ' || *code == 0x7F;
    }
    if (text[0] == 0xC2 && text[1]) {
        *code = text[1];
        return *code <= 0xA0 ? 2 : 0;
    }
    if ((text[0] != 0xE2 && text[0] != 0xEF) || !text[1] || !text[2])
        return 0;
    *code = (text[0] & 0xFU) << 12 | (text[1] & 0x3FU) << 6 | (text[2] & 0x3FU);
    return *code < 0x2030 || *code >= 0xFEFF ? 3 : 0;
}

static void put_scalar(output *out, const char *text)
{
    if (is_plain(text)) {
        put(out, text);
        return;
    }
    put(out, "\"");
    while (*text) {
        unsigned code;
        const int length = escaped_length((const unsigned char *)text, &code);
        char written[8];
        if (length > 0)
            text_format(written, sizeof written, "\\u%04X", code);
        else
            text_format(written, sizeof written, "%s%c", strchr("\"\\", *text) ? "\\" : "", *text);
        put(out, written);
        text += MAX(length, 1);
    }
    put(out, "\"");
}

static void put_flow(output *out, const node *item)
{
    if (item->kind == NODE_TEXT) {
        put_scalar(out, item->text);
        return;
    }
    put(out, item->kind == NODE_MAP ? "{" : "[");
    for (int i = 0; i < item->count; i++) {
        put(out, i > 0 ? ", " : "");
        if (item->kind == NODE_MAP) {
            put(out, strlen(item->items[i]->key) > LONGEST_SIMPLE_KEY ? "? " : "");
            put_scalar(out, item->items[i]->key);
            put(out, ": ");
        }
        put_flow(out, item->items[i]);
    }
    put(out, item->kind == NODE_MAP ? "}" : "]");
}

static bool suits_block(const node *item)
{
    for (int i = 0; item->kind == NODE_MAP && i < item->count; i++)
        if (strlen(item->items[i]->key) > LONGEST_SIMPLE_KEY)
            return false;
    return item->kind == NODE_MAP && item->count > 0;
}

/* A line for each key of a map. Lists stay on their key's line. */
static void put_block(output *out, const node *map, int indent)
{
    for (int i = 0; i < map->count; i++) {
        const node *item = map->items[i];
        for (int column = 0; column < indent; column++)
            put(out, " ");
        put_scalar(out, item->key);
        if (suits_block(item)) {
            put(out, ":\n");
            put_block(out, item, indent + INDENT);
        } else {
            put(out, ": ");
            put_flow(out, item);
            put(out, "\n");
        }
    }
}

static void put_tree(output *out, const node *root, bool one_line)
{
    if (!one_line && suits_block(root)) {
        put_block(out, root, 0);
    } else {
        put_flow(out, root);
        put(out, one_line ? "" : "\n");
    }
}

strata_status node_to_yaml(pool *memory, const node *root, bool one_line, const char **yaml)
{
    output measured = {NULL, 0}, out = {NULL, 0};
    put_tree(&measured, root, one_line);
    ALLOCATE(memory, out.buffer, (count_t)measured.length + 1);
    put_tree(&out, root, one_line);
    *yaml = out.buffer;
    return STRATA_OK;
}

/* JSON is UTF-8 and a path need not be: then its other bytes become question marks. */
static json_t *string_to_json(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    SCRATCH_POOL(scratch);
    char *ascii = pool_allocate(scratch, (count_t)strlen(text) + 1, 1);
    for (size_t i = 0; ascii && text[i]; i++)
        ascii[i] = text[i] & 0x80 ? (char)'?' : text[i];
    return ascii ? json_string(ascii) : NULL;
}

static json_t *scalar_to_json(const node *item)
{
    const char *text = item->text;
    if (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)
        return json_boolean(text[0] == 't');
    double value;
    const bool padded = text[0] == '0' && text_is_digit(text[1]); /* a name, such as 007 */
    if (padded || !node_to_number(item, &value))
        return string_to_json(text);
    if (!strpbrk(text, ".eE") && fabs(value) < 0x1p53)
        return json_integer((json_int_t)value);
    return json_real(value);
}

json_t *node_to_json(const node *root)
{
    if (root->kind == NODE_TEXT)
        return scalar_to_json(root);
    json_t *container = root->kind == NODE_MAP ? json_object() : json_array();
    for (int i = 0; container && i < root->count; i++) {
        json_t *value = node_to_json(root->items[i]);
        if (root->kind == NODE_MAP ? json_object_set_new(container, root->items[i]->key, value)
                                   : json_array_append_new(container, value)) {
            json_decref(container);
            return NULL;
        }
    }
    return container;
}
