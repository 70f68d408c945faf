#include "core/base/text.h"

#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COMPARED = 63 };

static locale_t plain;

static void create_plain_locale(void)
{
    plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

static locale_t plain_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_plain_locale);
    return plain;
}

int text_vformat(char *buffer, size_t size, const char *format, va_list arguments)
{
    locale_t before = uselocale(plain_locale());
    const int length = vsnprintf(buffer, size, format, arguments);
    uselocale(before);
    return length;
}

int text_format(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = text_vformat(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

strata_status text_create(pool *memory, const char **text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = text_vformat(NULL, 0, format, arguments);
    va_end(arguments);

    char *buffer;
    ALLOCATE(memory, buffer, (count_t)length + 1);
    va_start(arguments, format);
    text_vformat(buffer, (size_t)length + 1, format, arguments);
    va_end(arguments);
    *text = buffer;
    return STRATA_OK;
}

double text_to_double(const char *text, const char **end)
{
    char *stop;
    const double value = strtod_l(text, &stop, plain_locale());
    if (end)
        *end = stop;
    return value;
}

bool text_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

size_t text_number_length(const char *text)
{
    static const char digits[] = "0123456789";
    size_t length = strspn(text, digits);
    if (text[length] == '.' && (length > 0 || text_is_digit(text[1])))
        length += 1 + strspn(text + length + 1, digits);
    if (length == 0 || (text[length] != 'e' && text[length] != 'E'))
        return length;
    const size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
    return text_is_digit(text[exponent]) ? exponent + strspn(text + exponent, digits) : length;
}

const char *text_of_error(int error)
{
    return strerror_l(error, plain_locale());
}

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool text_is(const char *text, const char *keyword)
{
    while (*text && lower(*text) == lower(*keyword)) {
        text++;
        keyword++;
    }
    return lower(*text) == lower(*keyword);
}

bool text_ends_with(const char *text, const char *suffix)
{
    const size_t length = strlen(text), tail = strlen(suffix);
    return length >= tail && text_is(text + length - tail, suffix);
}

/* Insertions, deletions, changes and swaps of neighbours that turn one name into the other. */
static int edit_distance(const char *a, const char *b)
{
    const int m = (int)strnlen(a, LONGEST_COMPARED), n = (int)strnlen(b, LONGEST_COMPARED);
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = cost[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1]));
            best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[m][n];
}

void suggestion_offer(suggestion *search, const char *name)
{
    const int distance = edit_distance(search->typed, name);
    if (!search->best || distance < search->distance) {
        search->best = name;
        search->distance = distance;
    }
}

void suggestion_append(const suggestion *search)
{
    if (!search->best)
        return;
    const size_t longer = MAX(strlen(search->typed), strlen(search->best));
    if (2 * (size_t)search->distance <= longer)
        message_append(" Did you mean \"%s\"?", search->best);
}
