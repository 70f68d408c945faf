#include "core/expression/token.h"

#include "core/base/text.h"

#include <string.h>

enum { CONTEXT_BYTES = 36, LONGEST_KEYWORD = 63 };

static bool continues_character(char byte)
{
    return (byte & 0xC0) == 0x80;
}

/* Letters are those of ASCII, the micro sign, and the Latin, Greek and Cyrillic ones of Unicode. */
static int letter_length(const char *text)
{
    const unsigned char lead = (unsigned char)text[0];
    if ((lead >= 'a' && lead <= 'z') || (lead >= 'A' && lead <= 'Z') || lead == '_')
        return 1;
    if (lead < 0xC2 || lead > 0xD3 || !continues_character(text[1]))
        return 0;
    const int code = (lead & 0x1F) << 6 | (text[1] & 0x3F);
    return code == 0xB5 || (code >= 0xC0 && code != 0xD7 && code != 0xF7) ? 2 : 0;
}

static int name_length(const char *text)
{
    int length = 0;
    for (int step = letter_length(text); step > 0;) {
        length += step;
        const char *at = text + length;
        step = text_is_digit(*at) || (*at == '.' && letter_length(at + 1)) ? 1 : letter_length(at);
    }
    return length;
}

token token_read(const char *text)
{
    static const char *const pairs[] = {"**", "<=", ">=", "==", "!=", "&&", "||"};
    text += strspn(text, " \t\r\n");
    if (!*text)
        return (token){TOKEN_END, text, 0};
    int length = (int)text_number_length(text);
    if (length > 0)
        return (token){TOKEN_NUMBER, text, length};
    length = name_length(text);
    if (length > 0)
        return (token){TOKEN_NAME, text, length};
    for (int i = 0; i < LENGTH(pairs); i++)
        if (text[0] == pairs[i][0] && text[1] == pairs[i][1])
            return (token){TOKEN_SYMBOL, text, 2};
    for (length = 1; continues_character(text[length]);)
        length++;
    return (token){TOKEN_SYMBOL, text, length};
}

bool token_is(token word, const char *spelling)
{
    if ((size_t)word.length != strlen(spelling))
        return false;
    if (word.length > LONGEST_KEYWORD)
        return memcmp(word.start, spelling, (size_t)word.length) == 0;
    char copy[LONGEST_KEYWORD + 1];
    memcpy(copy, word.start, (size_t)word.length);
    copy[word.length] = '\0';
    return text_is(copy, spelling);
}

static void append_excerpt(const char *text, const char *at)
{
    const char *begin = at - MIN(at - text, CONTEXT_BYTES), *end = at + strnlen(at, CONTEXT_BYTES);
    while (begin < at && continues_character(*begin))
        begin++;
    while (end > at && continues_character(*end))
        end--;
    int column = begin > text ? 3 : 0;
    message_append("\n    %.*s", column, "...");
    for (const char *byte = begin; byte < end; byte++) {
        message_append("%c", (unsigned char)*byte < ' ' ? ' ' : *byte);
        column += byte < at && !continues_character(*byte);
    }
    message_append("%s\n    %*s^", *end ? "..." : "", column, "");
}

void token_blame(const node *text, const char *at, const char *format, ...)
{
    char cause[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(cause, sizeof cause, format, arguments);
    va_end(arguments);

    SCRATCH_POOL(scratch);
    const char *path;
    if (node_path(scratch, text, &path) != STRATA_OK)
        path = "";
    const place where = at ? node_place_in_text(text, (size_t)(at - text->text)) : text->where;
    message_set(where, "%.200s%s%s", path, path[0] ? ": " : "", cause);
    if (at)
        append_excerpt(text->text, at);
}
