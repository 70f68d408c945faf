/* Finds a file's encoding, and turns it into UTF-8. */
#include "core/options/source.h"

#include <string.h>

typedef enum encoding { UTF_8, UTF_16_LITTLE, UTF_16_BIG, WINDOWS_1252 } encoding;

enum { INVALID = -1, BYTE_ORDER_MARK = 0xFEFF, NO_BREAK_SPACE = 0xA0, REPLACEMENT = 0xFFFD };

typedef struct decoder {
    const unsigned char *at, *end;
    encoding kind;
} decoder;

static bool is_surrogate(int32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

static int32_t next_utf8(decoder *input)
{
    static const int32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const int lead = *input->at++;
    if (lead < 0x80)
        return lead;
    const int more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    if (lead < 0xC0 || lead > 0xF4 || input->end - input->at < more)
        return INVALID;
    int32_t code = lead & (0x3F >> more);
    for (int i = 0; i < more; i++) {
        if ((*input->at & 0xC0) != 0x80)
            return INVALID;
        code = code << 6 | (*input->at++ & 0x3F);
    }
    return code < smallest[more] || code > 0x10FFFF || is_surrogate(code) ? INVALID : code;
}

static int32_t next_unit(decoder *input)
{
    if (input->end - input->at < 2)
        return INVALID;
    const int first = *input->at++, second = *input->at++;
    return input->kind == UTF_16_BIG ? first << 8 | second : second << 8 | first;
}

static int32_t next_utf16(decoder *input)
{
    const int32_t high = next_unit(input);
    if (!is_surrogate(high))
        return high;
    const int32_t low = next_unit(input);
    if (high >= 0xDC00 || low < 0xDC00 || low > 0xDFFF)
        return INVALID;
    return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
}

/* Windows-1252 is the start of Unicode, except from 0x80 to 0x9F. */
static int32_t next_windows(decoder *input)
{
    static const uint16_t codes[32] = {
        0x20AC,      REPLACEMENT, 0x201A, 0x0192, 0x201E, 0x2026,      0x2020, 0x2021,
        0x02C6,      0x2030,      0x0160, 0x2039, 0x0152, REPLACEMENT, 0x017D, REPLACEMENT,
        REPLACEMENT, 0x2018,      0x2019, 0x201C, 0x201D, 0x2022,      0x2013, 0x2014,
        0x02DC,      0x2122,      0x0161, 0x203A, 0x0153, REPLACEMENT, 0x017E, 0x0178};
    const int byte = *input->at++;
    return byte >= 0x80 && byte < 0xA0 ? codes[byte - 0x80] : byte;
}

static int32_t next_code(decoder *input)
{
    if (input->kind == UTF_8)
        return next_utf8(input);
    return input->kind == WINDOWS_1252 ? next_windows(input) : next_utf16(input);
}

/* YAML starts with a byte-order mark or an ASCII character, whose zero byte gives UTF-16 away. */
static decoder start_decoding(const char *bytes, count_t size)
{
    const unsigned char *start = (const unsigned char *)bytes;
    decoder input = {start, start + size, UTF_8};
    if (size >= 2 && (start[1] == 0 || (start[0] == 0xFF && start[1] == 0xFE)))
        input.kind = UTF_16_LITTLE;
    else if (size >= 2 && (start[0] == 0 || (start[0] == 0xFE && start[1] == 0xFF)))
        input.kind = UTF_16_BIG;
    else if (size >= 3 && memcmp(start, "\xEF\xBB\xBF", 3) == 0)
        input.at += 3;
    for (decoder trial = input; input.kind == UTF_8 && trial.at < trial.end;)
        if (next_utf8(&trial) == INVALID)
            input.kind = WINDOWS_1252;
    return input;
}

static char *put_utf8(char *out, int32_t code)
{
    static const int leads[] = {0, 0xC0, 0xE0, 0xF0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(leads[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--)
        *out++ = (char)(0x80 | (code >> 6 * i & 0x3F));
    return out;
}

/* Spaces pasted from documents, and what libyaml would take for a line end though editors don't. */
static bool is_other_space(int32_t code)
{
    return code == NO_BREAK_SPACE || code == '\f' || code == 0x85 || code == 0x2028 ||
           code == 0x2029 || code == 0x202F || (code >= 0x2000 && code <= 0x200A);
}

static bool is_printable(int32_t code)
{
    return code == '\t' || code == '\n' || (code >= ' ' && code < 0x7F) ||
           (code > NO_BREAK_SPACE && code != 0xFFFE && code != 0xFFFF);
}

void source_advance(place *where, char byte)
{
    if (byte == '\n')
        *where = (place){where->file, where->line + 1, 1};
    else if ((byte & 0xC0) != 0x80)
        where->column++;
}

strata_status source_decode(pool *memory, const char *label, const char *bytes, count_t size,
                            const char **text)
{
    char *out;
    ALLOCATE(memory, out, 3 * size + 1);
    *text = out;
    place where = {label, 1, 1};
    bool after_return = false;
    for (decoder input = start_decoding(bytes, size); input.at < input.end;) {
        const int32_t given = next_code(&input);
        const bool dropped = given == BYTE_ORDER_MARK || (given == '\n' && after_return);
        after_return = given == '\r';
        if (dropped)
            continue;
        const int32_t code = after_return ? '\n' : is_other_space(given) ? ' ' : given;
        if (code == INVALID)
            return REFUSE(where, "the UTF-16 text is damaged or cut short here");
        if (!is_printable(code))
            return REFUSE(where,
                          "the control character 0x%02X has no place in a case file\n"
                          "  a case file is YAML text: save it as UTF-8",
                          (unsigned)code);
        source_advance(&where, code == '\n' ? '\n' : ' ');
        out = put_utf8(out, code);
    }
    return STRATA_OK;
}
