/* Text and numbers, the same in every locale. */
#ifndef CORE_BASE_TEXT_H
#define CORE_BASE_TEXT_H

#include "core/base/pool.h"

#include <stdarg.h>

/* snprintf with a decimal point. Returns the length that the whole text needs. */
int text_format(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);
int text_vformat(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The formatted text in the pool's memory. */
strata_status text_create(pool *memory, const char **text, const char *format, ...) PRINTF_LIKE(3);

/* strtod with a decimal point. */
double text_to_double(const char *text, const char **end);

bool text_is_digit(char character);

/* The length of the unsigned decimal number, such as 12, .5 or 1.e-3, that starts the text; or 0.
 */
size_t text_number_length(const char *text);

/* strerror in English. */
const char *text_of_error(int error);

/* Comparisons that ignore the case of ASCII letters. */
bool text_is(const char *text, const char *keyword);
bool text_ends_with(const char *text, const char *suffix);

/* Finds the valid name that is nearest to a mistyped one: start with {.typed = name}, offer each
 * valid name, then append ` Did you mean "best"?` to the message, if any name is near. */
typedef struct suggestion {
    const char *typed, *best;
    int distance;
} suggestion;
void suggestion_offer(suggestion *search, const char *name);
void suggestion_append(const suggestion *search);

#endif
