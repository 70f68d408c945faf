/* Two things that people type and YAML forbids: tabs as indentation, and {u: max(1, 2)}. */
#include "core/options/source.h"

#include "core/options/node.h"

#include <string.h>

enum { USUAL_TAB_WIDTH = 4, WIDEST_TAB = 8 };

/* A comma in parentheses is first marked by a control character, which decoded text cannot hold,
 * and reaches libyaml as U+FDD0, which Unicode sets aside for a program's own use. */
#define COMMA_MARK '\x01'
#define DISGUISED_COMMA "\xEF\xB7\x90"

/* Only parentheses that close before any YAML punctuation count, so one that is left open or stands
 * in a quoted name or a comment captures nothing. Outside of flow style a disguise is harmless. */
static void mark_commas(char *text)
{
    char *opening = text;
    int depth = 0;
    bool after_hash = false;
    for (char *at = text; *at; at++) {
        if (strchr("[]{}:\"'#", *at) || (*at == '\n' && after_hash))
            depth = 0;
        else if (*at == '(' && depth++ == 0)
            opening = at;
        else if (*at == ')' && depth > 0 && --depth == 0)
            for (; opening < at; opening++)
                if (*opening == ',')
                    *opening = COMMA_MARK;
        after_hash = *at == '#' || (after_hash && *at != '\n');
    }
}

void source_restore_commas(char *scalar)
{
    char *out = scalar;
    for (const char *at = scalar; *at; at++) {
        const bool disguised = strncmp(at, DISGUISED_COMMA, strlen(DISGUISED_COMMA)) == 0;
        *out++ = disguised ? (char)',' : *at;
        at += disguised ? strlen(DISGUISED_COMMA) - 1 : 0;
    }
    *out = '\0';
}

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return *end ? end + 1 : end;
}

static bool opens_block(const char *line)
{
    size_t length = strcspn(line, "#\n");
    while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\t'))
        length--;
    return length > 0 && line[length - 1] == ':';
}

/* Where tabs and spaces are mixed, a tab is one step of the spaces, unless a line that starts with
 * one must lie deeper than a "key:" that is indented by spaces. */
static int tab_width(const char *text)
{
    int step = 0, exceeded = 0, opener = 0;
    for (const char *line = text; *line; line = next_line(line)) {
        const int spaces = (int)strspn(line, " "), blanks = (int)strspn(line, " \t");
        if (strchr("#\n", line[blanks]))
            continue;
        if (spaces == blanks && spaces > 0 && (step == 0 || spaces < step))
            step = spaces;
        if (line[0] == '\t' && blanks == 1)
            exceeded = MAX(exceeded, opener);
        opener = spaces == blanks && opens_block(line) ? spaces : 0;
    }
    return step == 0 ? USUAL_TAB_WIDTH : MIN(exceeded + step, WIDEST_TAB);
}

strata_status source_prepare(pool *memory, const char *text, source *prepared)
{
    const int width = tab_width(text);
    const size_t length = strlen(text);
    count_t room = 1;
    prepared->lines = 1;
    for (const char *at = text; *at; at++) {
        room += *at == '\t' ? width : *at == ',' ? (count_t)strlen(DISGUISED_COMMA) : 1;
        prepared->lines += *at == '\n';
    }
    char *marked;
    ALLOCATE(memory, marked, (count_t)length + 1);
    ALLOCATE(memory, prepared->yaml, room);
    ALLOCATE(memory, prepared->added_columns, prepared->lines);
    mark_commas(memcpy(marked, text, length + 1));

    char *out = prepared->yaml;
    int *added = prepared->added_columns;
    for (const char *at = marked; *at; added++) {
        for (const char *line = out; *at == ' ' || *at == '\t'; at++) {
            const int spaces = *at == ' ' ? 1 : width - (int)((out - line) % width);
            out = (char *)memset(out, ' ', (size_t)spaces) + spaces;
            *added += spaces - 1;
        }
        for (const char *end = next_line(at); at < end; at++)
            if (*at == COMMA_MARK)
                out = stpcpy(out, DISGUISED_COMMA);
            else
                *out++ = *at == '\t' ? (char)' ' : *at;
    }
    return STRATA_OK;
}

/* The visible bytes of a scalar appear in the file in their order, among quotes, line ends and
 * indentation. So each is sought in turn. */
place node_place_in_text(const node *text, size_t offset)
{
    if (!text->source)
        return text->where;
    const char *at = text->source;
    place where = {text->where.file, 1, 1};
    while (*at && (where.line < text->where.line || where.column < text->where.column))
        source_advance(&where, *at++);
    for (size_t i = 0; text->text[i]; i++) {
        if (strchr(" \t\n", text->text[i]))
            continue;
        while (*at && *at != text->text[i])
            source_advance(&where, *at++);
        if (!*at)
            return text->where;
        if (i >= offset)
            break;
        source_advance(&where, *at++);
    }
    return where;
}
